//! `backup`, and restoring one with `import`.

use crate::support::{ADA, CA, User, assert_has, each};

fn saved() -> User {
    let user =
        User::with("@noise/subject.cert @noise/ca.cert @ndn/root.ndncert @secrets/aes256.cbor");
    user.json("import @zeromq/czmq.cert_secret @review/ordinary.cert @review/subject-changed.cert");
    user.json(&format!("reject {}", user.receive("@review/meta.cert")));
    user.json(&format!("accept {} --scrub", user.receive("@review/only-the-signers-name.cert")));
    user.json(&format!("trust {CA} introducer --depth 3"));
    user.json(&format!("rename {ADA} 'Ada at work'"));
    user.json("policy 'Ada at work' anonymous");
    user.json("remove ada-laptop");
    user.json("backup -o saved");
    user
}

#[test]
fn a_backup_comes_back_whole_under_another_passphrase() {
    let (user, other) = (saved(), User::new());
    assert!(!user.read("saved").windows(3).any(|bytes| bytes == b"Ada"));
    user.send("saved", &other);
    other.fails("import saved --key-passphrase-file @wrong.pass", "wrong-passphrase");
    other.json("inspect saved");
    assert!(!other.path("ring").exists());

    let run = other.ok("import saved --passphrase-file @empty.pass --at 2030-01-01");
    assert_has(&run.err, "This was a backup");
    assert_eq!(other.everything(), user.everything());
    let files = other.files();
    assert_eq!(
        each(&other.json("import saved --passphrase-file @empty.pass")["added"], "id").len(),
        0
    );
    assert_eq!(other.files(), files);

    let secret = |user: &User, file| {
        user.json("restore ada-laptop");
        user.json(&format!("export ada-laptop --secret --unencrypted --passphrase-file {file}"))
    };
    assert_eq!(secret(&other, "@empty.pass"), secret(&user, "@keyring.pass"));
}

#[test]
fn restoring_repairs_damage_and_keeps_what_came_since() {
    let user = saved();
    user.json("restore ada-laptop");
    user.json("import @ssh/ca.pub");
    user.json(&format!("trust {CA} distrusted"));
    let before = user.everything();
    for folder in ["certs", "secrets"] {
        user.write(&user.file_in(folder), "");
    }
    user.json("import saved");
    assert_eq!(user.json("check --repair")["set_aside"].as_array().unwrap().len(), 1);
    assert_eq!(user.everything(), before);
}

#[test]
fn a_damaged_backup_is_refused_and_a_damaged_file_is_left_out() {
    let user = User::with("@noise/subject.cert @noise/ca.cert");
    user.write(&user.file_in("certs"), "");
    user.fails("backup saved", "damaged");
    user.fails("backup saved", "refused");
    let (bytes, other) = (user.read("saved"), User::new());
    other.write("cut", &bytes[..bytes.len() - 1]);
    assert_has(&other.fails("import cut", "damaged"), "cut short or changed");
    other.write("newer", [b"keyloft backup 4", &bytes[16..]].concat());
    assert_has(&other.fails("import newer", "unsupported"), "Upgrade keyloft");
    user.send("saved", &other);
    assert_eq!(each(&other.json("import saved")["added"], "id").len(), 1);
}
