//! The `Debug` output of search results contains no secret.

use keyring_format::{Encoding, Format};

use crate::forms::{FORMS, Form};
use crate::support::{find, only, sample};

#[test]
fn a_secret_prints_only_its_format() {
    for form in FORMS {
        let Form::Secret(format, _) = form else { continue };
        let [one, other] = [1, 2].map(|seed| format!("{:?}", find(form.write(seed))));
        assert!(one.contains(&format!("item: Secret({format}, ..),")), "{one}");
        assert_eq!(one, other, "the output must not depend on the key");
    }
}

#[test]
fn encrypted_items_print_no_ciphertext() {
    assert_eq!(format!("{:?}", only(sample("nostr/me.ncryptsec"))), "Locked(nostr, ..)");
    assert_eq!(format!("{:?}", only(Form::SealedZeromq.write(1))), "Sealed(zeromq, ..)");
}

#[test]
fn a_certificate_prints_its_subject() {
    let finds = find(Form::Public(Format::Noise, Encoding::Armor).write(1));
    assert!(format!("{finds:?}").contains("Ada Okafor"));
}
