//! `export` writes what other programs read correctly.

use crate::support::{User, assert_has};

#[test]
fn a_zpl_file_holds_one_key() {
    let user = User::with("@zeromq/czmq.cert @zeromq/pyzmq.key_secret");
    assert_has(
        &user.fails("export ada-laptop 'server one' --as zpl", "unsupported"),
        "one ZPL file",
    );
    assert_eq!(user.ok("export ada-laptop --as zpl").out.matches("public-key").count(), 1);
}

#[test]
fn an_ssh_key_is_exported_in_a_form_that_is_usable_at_that_time() {
    let user = User::with("@ssh/ed25519.pub");
    user.generate("ssh", "Authority");
    user.json("sign ada@ed25519 --with Authority --principal ada --until 2027-02-01");

    let current = user.ok("export ada@ed25519");
    assert!(current.out.starts_with("ssh-ed25519-cert-v01@openssh.com "));
    assert_has(&current.err, "--no-signatures");

    let later = "--at 2027-03-01T00:00:00Z export ada@ed25519";
    let (expired, plain) = (user.ok(later), user.ok("export ada@ed25519 --no-signatures"));
    assert_eq!((expired.out.lines().count(), &expired.out, &*plain.err), (1, &plain.out, ""));
    assert_has(&expired.err, "no current certificate");
    assert_has(&expired.err, "--only-signer");
    assert_eq!(user.ok(&format!("{later} --only-signer Authority")).out, current.out);
}

#[test]
fn an_unencrypted_ndn_secret_is_the_key_file_of_ndnd() {
    let (user, other) = (User::new(), User::new());
    let id = user.generate("ndn", "/example/me");
    let file = user.ok("export /example/me --secret --unencrypted").out;
    assert!(file.starts_with("-----BEGIN NDN KEY-----"));
    other.write("me.key", file);
    other.json("import me.key");
    assert_eq!(other.entry(&id)["secret"], true);
}
