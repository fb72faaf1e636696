//! What stays published of a key that was retired, replaced or compromised.

use keyring_format::{Item, Krl, Signatures, find};

use super::{import, list_output, new_key, published, selected, verified};
use crate::revocation::{deliver, waiting};
use crate::support::{User, assert_has};

fn is_in_krl(user: &User, key: &str, options: &str) -> bool {
    user.json(&format!("publish krl -o krl {options}"));
    let Item::Certificate(it) = &find(key.as_bytes(), Signatures::Skip).found[0].item else {
        panic!()
    };
    Krl::decode(&user.read("krl")).unwrap().lists_key(&it.subject)
}

/// Returns the owner of the key `ca`, which has certified `guest` until February, and that key.
fn authority(audience: &str) -> (User, String) {
    let owner = User::new();
    owner.generate("ssh", "ca");
    import(&owner, &new_key(), "KEY guest");
    owner.json(&format!("sign guest --with ca {audience} --principal guest --until 2027-02-01"));
    let key = owner.ok("export ca").out.strip_suffix(" ca\n").unwrap().to_owned();
    (owner, key)
}

#[test]
fn a_replaced_authority_stays_while_its_certificates_run_and_is_not_in_the_krl() {
    for (audience, source, form, expected) in [
        ("", "KEY", "ssh-ca", Some("KEY carol")),
        ("", "KEY", "authorized-keys", None),
        ("", "cert-authority KEY", "authorized-keys", Some("cert-authority KEY carol")),
        (
            "--host",
            "@cert-authority *.x KEY\na.x KEY",
            "known-hosts",
            Some("@cert-authority *.x KEY"),
        ),
    ] {
        let (owner, key) = authority(audience);
        let user = verified(&key, source);
        deliver(&owner, "export guest", &user);
        deliver(&owner, "rotate ca", &user);
        user.json(&format!("accept {}", waiting(&user)[0]));
        assert_eq!(published(&user, &key, form).ok().map(|it| it.join("\n")).as_deref(), expected);
        assert!(!is_in_krl(&user, &key, "") && is_in_krl(&user, &key, "--at 2027-02-03"));
        selected(&user, &key, &format!("{form} format:ssh --at 2027-02-03")).unwrap_err();
    }
}

#[test]
fn a_retired_key_is_spared_only_if_it_was_made_an_authority() {
    for (line, is_listed) in [
        ("edit ca --tag laptop", true),
        ("edit ca --ssh-options cert-authority", false),
        ("trust ca introducer", false),
    ] {
        let (owner, key) = authority("");
        owner.json(line);
        owner.json("revoke ca --reason retired");
        assert_eq!(is_in_krl(&owner, &key, ""), is_listed, "{line}");
    }
}

#[test]
fn a_compromised_host_stays_marked_after_a_purge_and_after_damage() {
    let key = new_key();
    let user = verified(&key, "a.x KEY");
    for line in ["revoke carol --reason compromised", "remove carol", "purge carol"] {
        user.json(line);
        assert_eq!(selected(&user, &key, "known-hosts trust:own").unwrap(), ["@revoked * KEY"]);
    }
    user.json("publish known-hosts trust:own -o hosts");
    let before = user.read("hosts");
    for path in user.files().keys().filter(|it| it.starts_with("notices")) {
        user.write(&format!("ring/{}", path.display()), "");
    }
    for line in ["check", "check --repair"] {
        user.run(line);
        user.json("publish known-hosts trust:own -o hosts");
        assert_eq!(user.read("hosts"), before);
    }
}

#[test]
fn a_host_certificate_in_the_inbox_is_enough_to_mark_a_compromised_key() {
    let (owner, _) = authority("--host");
    let key =
        owner.ok("export guest --at 2028-01-01").out.strip_suffix(" guest\n").unwrap().to_owned();
    let user = verified(&key, "KEY");
    deliver(&owner, "export guest", &user);
    user.json("revoke carol --reason compromised");
    assert_eq!(published(&user, &key, "known-hosts").unwrap(), ["@revoked * KEY"]);
}

#[test]
fn a_retired_signer_is_kept_on_request_and_a_compromised_one_never() {
    let key = new_key();
    let user = verified(&key, "c@x namespaces=\"git\" KEY");
    let kept = || selected(&user, &key, "allowed-signers format:ssh --keep-retired");
    user.json("revoke carol --reason retired");
    assert_has(&published(&user, &key, "allowed-signers").unwrap_err(), "--keep-retired");
    assert_eq!(kept().unwrap(), [r#"c@x namespaces="git",valid-before="20270115120000Z" KEY"#]);
    list_output(&user, "form = 'allowed-signers'\nquery = 'format:ssh'\nkeep-retired = true");
    assert_has(&user.ok("publish").out, "valid-before");
    user.json("revoke carol --reason compromised");
    kept().unwrap_err();
    user.fails("publish ssh-ca format:ssh --keep-retired", "usage");
}
