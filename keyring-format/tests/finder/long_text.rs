//! Long texts with many items, read with `find` and with `find_on_threads`.

use std::num::NonZeroUsize;

use keyring_format::{Encoding, Finds, Format, Signatures, find_on_threads};

use crate::damage::Damage;
use crate::forms::{FORMS, Form, describe};
use crate::support::find;

const LONG: usize = 100 << 10;

#[test]
fn intact_items_are_found_among_damaged_ones() {
    let is_plain = |form: &&Form| !matches!(form, Form::Sample(_) | Form::UrParts);
    let forms = FORMS.iter().filter(is_plain).cycle();
    let mut damages = [
        Damage::Prose,
        Damage::Quote("> "),
        Damage::CutOff(700),
        Damage::WordWrap(60),
        Damage::QuotedPrintable,
        Damage::LostCharacter(500),
        Damage::SmartDashes,
    ]
    .into_iter()
    .cycle();
    let mut text = String::new();
    for (seed, form) in (0..).zip(forms) {
        text += &(damages.next().unwrap().apply(&form.write(seed)) + "\n\n");
        if text.len() > LONG {
            break;
        }
    }
    let finds = find_both_ways(&text);
    assert!(finds.found.len() > 100 && finds.failures.len() > 5);
}

#[test]
fn keys_are_still_found_when_broken_text_uses_up_the_budget() {
    let key = |seed| Form::Public(Format::Ssh, Encoding::Armor).write(seed);
    let keys: String = (0..300).map(key).collect();
    let broken =
        "ssh-rsa AAAAB3NzaC1yc2EAAAADAQABAAD/////\n".to_owned() + &"abcdefgh\n".repeat(1000);
    let finds = find_both_ways(&[&keys[..], &broken.repeat(15), &key(300)].concat());
    assert_eq!(finds.found.len(), 301);
    assert!(finds.failures.last().unwrap().error.to_string().contains("no longer joined"));
}

fn find_both_ways(text: &str) -> Finds {
    let outline = |finds: &Finds| {
        let found =
            finds.found.iter().map(|it| (describe(&it.item), it.place.clone(), it.repairs.clone()));
        (found.collect::<Vec<_>>(), finds.failures.clone(), finds.more_failures)
    };
    assert!(text.len() > LONG);
    let alone = find(text);
    let threads = NonZeroUsize::new(4).unwrap();
    let finds = find_on_threads(text.as_bytes(), Signatures::Keep, threads);
    assert_eq!(outline(&finds), outline(&alone));
    alone
}
