//! Random damage to random items gives the same keys or a refusal, never other keys.

use keyring_format::{Encoding, Format};
use proptest::prelude::*;
use proptest::sample::select;

use crate::damage::{CHARSETS, Damage, REVERSIBLE};
use crate::forms::{FORMS, Form, describe};
use crate::support::{find, only, refusal, seeded};

#[test]
fn keys_survive_each_kind_of_damage() {
    let mut lost = Vec::new();
    for seed in 0..u64::from(seeded(300).cases / 100) {
        for form in FORMS {
            let text = form.write(seed);
            let expected = vec![describe(&only(&text))];
            for damage in REVERSIBLE {
                let finds = find(damage.apply(&text));
                let found: Vec<_> = finds.found.iter().map(|found| describe(&found.item)).collect();
                let refused_with_reason = found.is_empty()
                    && !finds.failures.is_empty()
                    && may_be_refused(*form, *damage);
                if (found != expected || !finds.failures.is_empty()) && !refused_with_reason {
                    lost.push(format!(
                        "{form:?} {damage:?} seed {seed}: {found:?} {:?}",
                        finds.failures
                    ));
                }
            }
        }
    }
    assert!(lost.is_empty(), "{}", lost.join("\n"));
}

#[test]
fn keys_survive_each_character_set() {
    for form in FORMS {
        let text = form.write(0);
        for charset in CHARSETS {
            let found = describe(&only(charset.encode(&text)));
            assert_eq!(found, describe(&only(&text)), "{form:?} {charset:?}");
        }
    }
}

#[test]
fn nothing_that_is_commented_out_is_found() {
    for form in FORMS {
        for prefix in ["#", "# ", "  ## "] {
            let error = refusal(Damage::Quote(prefix).apply(&form.write(0)));
            assert!(error.to_string().contains("commented out"), "{form:?}: {error}");
        }
    }
}

/// The end of these forms cannot be detected once a line is broken in the middle of a word.
fn may_be_refused(form: Form, damage: Damage) -> bool {
    matches!(damage, Damage::HardWrap(_)) && form == Form::Public(Format::Ssh, Encoding::Armor)
}

fn any_damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        20 => select(REVERSIBLE),
        2 => (20..80usize).prop_map(Damage::HardWrap),
        1 => (0..1000usize).prop_map(Damage::LostLine),
        1 => (0..1000usize).prop_map(Damage::LostCharacter),
        1 => (0..1000usize).prop_map(Damage::CutOff),
    ]
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn stacked_damage_gives_the_same_keys_or_none(
        form in select(FORMS),
        seed: u64,
        stack in prop::collection::vec(any_damage(), 1..6),
        charset in select(CHARSETS),
    ) {
        // Without both the public key and the line that would reveal its loss, these are letter for
        // letter the public form of another key.
        let is_loss = |damage: &&Damage| matches!(damage, Damage::LostLine(_) | Damage::LostCharacter(_));
        let unlabelled = [Form::Secret(Format::Zeromq, Encoding::Armor), Form::Sample("reported/curve_keygen.txt")];
        prop_assume!(!unlabelled.contains(&form) || stack.iter().filter(is_loss).count() < 2);
        // A line that is lost from a folded string can join two halves into another valid key.
        let is_folded = stack.contains(&Damage::FoldedYaml);
        prop_assume!(!is_folded || !stack.iter().any(|damage| matches!(damage, Damage::LostLine(_))));
        let text = form.write(seed);
        let (kind, keys) = describe(&only(&text));
        let damaged = stack.iter().fold(text, |text, damage| damage.apply(&text));
        for found in find(charset.encode(&damaged)).found {
            let (found_kind, found_keys) = describe(&found.item);
            // A truncated secret, sealed or locked item may decode as its public certificate.
            if found_kind == kind || kind != "locked" {
                prop_assert_eq!(&found_keys, &keys, "{}", damaged);
            }
        }
    }
}
