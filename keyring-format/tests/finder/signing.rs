//! The mails of a signing request, after the same damage that certificates survive.

use keyring_format::Item;

use crate::damage::REVERSIBLE;
use crate::support::{find, text};

fn bodies(mail: &str) -> Vec<Vec<u8>> {
    let body = |item| match item {
        Item::SigningMessage(bytes) | Item::Challenge(bytes) | Item::Proof(bytes) => bytes,
        other => panic!("{other:?} is no message"),
    };
    find(mail).found.into_iter().map(|found| body(found.item)).collect()
}

#[test]
fn each_mail_survives_each_damage() {
    for (name, blocks) in [("request", 1), ("offer", 2), ("reveal", 2)] {
        let mail = text(&format!("signing/{name}.txt"));
        let whole = bodies(&mail);
        assert_eq!(whole.len(), blocks);
        for damage in REVERSIBLE {
            assert!(bodies(&damage.apply(&mail)) == whole, "{name} after {damage:?}");
        }
    }
}
