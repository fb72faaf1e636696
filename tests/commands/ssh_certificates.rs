//! The serials and options of SSH certificates, their renewal, and KRLs that list them.

use keyring_format::{Certificate, Format, Krl};
use serde_json::Value;

use crate::revocation::{reason, waiting};
use crate::support::{Run, User, assert_has, each, text};

const RESTRICTED: &str = "--for 10m --serial 42 --key-id ticket-7 --force-command 'backup --all' \
    --source-address 192.0.2.0/24 --no-permit pty,user-rc";

/// Returns a user whose `ca` has certified `ada` with `options`, and that signature.
fn certified(options: &str) -> (User, Value) {
    let user = User::new();
    ["ca", "ada"].iter().for_each(|name| _ = user.generate("ssh", name));
    let signature =
        user.json(&format!("sign ada --with ca --principal ada {options}"))["signature"].take();
    (user, signature)
}

/// Returns the serial, and the other details.
fn details(signature: &Value) -> (String, Vec<String>) {
    let mut values = each(&signature["details"], "value");
    (values.remove(1), values)
}

#[test]
fn a_renewal_keeps_everything_but_the_serial() {
    let (user, old) = certified(RESTRICTED);
    let permits = "permit-X11-forwarding, permit-agent-forwarding, permit-port-forwarding";
    let expected = ["user", "ticket-7", "ada", "backup --all", "192.0.2.0/24", permits];
    assert_eq!(details(&old), ("42".into(), expected.map(String::from).into()));
    assert_eq!(old["valid_to"], "2027-01-15T12:09:59Z");
    let renew = || {
        user.json(&format!("renew {} --at 2027-03-01T08:30:00Z", text(&old["id"])))["signature"]
            .take()
    };
    let (new, other) = (renew(), renew());
    assert_eq!(
        [&new["valid_from"], &new["valid_to"]],
        ["2027-03-01T08:30:00Z", "2027-03-01T08:39:59Z"]
    );
    assert_eq!(details(&new).1, expected);
    assert!(!["0", "42", &details(&other).0].contains(&details(&new).0.as_str()));
}

#[test]
fn options_that_openssh_would_not_honour_are_refused() {
    let (user, old) = certified("--serial 42");
    for options in [
        "--serial 0",
        "--for soon",
        "--for 1h --until 2030-01-01",
        "--no-permit shell",
        "--source-address 10.0.0.1/8",
        "--host --force-command ls",
    ] {
        user.fails(&format!("sign ada --with ca --principal ada {options}"), "usage");
    }
    user.generate("noise", "other");
    user.fails("sign other --with other --serial 1", "usage");
    user.json(&format!("revoke --signature {}", text(&old["id"])));
    assert_has(
        &user.fails("sign ada --with ca --principal bob --serial 42", "not-permitted"),
        "withdrawn",
    );
}

#[test]
fn a_krl_waits_and_then_revokes_what_it_lists() {
    let (user, signature) = certified("--serial 42");
    let bob = user.generate("ssh", "bob");
    let read = |name: &str| {
        Certificate::from_stored(Format::Ssh, user.ok(&format!("export {name}")).out.as_bytes())
            .unwrap()
    };
    let mut krl = Krl::default();
    assert!(
        krl.add_certificate(&read("ada").signatures[0]) && krl.add_subject(&read("bob").subject)
    );
    user.write("list", krl.to_bytes());
    user.json("import list");
    let renew = format!("renew {}", text(&signature["id"]));
    user.fails(&renew, "refused");
    assert_eq!(reason(&user, &bob), Value::Null);
    user.json(&format!("accept {}", waiting(&user).join(" ")));
    assert_eq!(reason(&user, &bob), "compromised");
    user.fails(&renew, "not-permitted");
    assert_eq!(user.labels("is:revoked"), ["bob"]);
}

#[test]
#[ignore = "needs ssh-keygen"]
fn ssh_keygen_reads_the_options_and_its_krl_is_read() {
    let (user, signature) = certified(RESTRICTED);
    user.json("export ada -o ada-cert.pub");
    user.json("export ca -o ca.pub");
    let keygen = |line| Run::of(&mut user.bare(&["ssh-keygen"], line)).out;
    let listed = keygen("-L -f ada-cert.pub");
    for part in
        ["Serial: 42", "\"ticket-7\"", "force-command backup --all", "source-address 192.0.2.0/24"]
    {
        assert_has(&listed, part);
    }
    user.write("spec", "serial: 40-45\n");
    keygen("-k -f list -s ca.pub spec");
    assert_eq!(user.json("import list")["notices"][0]["signature"], signature["id"]);
}
