//! `inspect` and `import`, beyond what the finder's own tests cover.

use std::fs::{self, File};

use crate::support::{ADA, Run, User, assert_has, corpus, each, files_under, many_certificates};

#[test]
fn a_folder_is_walked_past_hidden_files_sockets_and_loops() {
    let user = User::new();
    for (name, file) in [
        ("keys/ada.cert", "noise/subject.cert"),
        ("keys/old/deep/root.ndncert", "ndn/root.ndncert"),
        ("keys/.git/ca.cert", "noise/ca.cert"),
        ("keys/picture.png", "limits/picture.png"),
        ("keys/cut.txt", "noise/cut.txt"),
    ] {
        user.write(name, fs::read(corpus(file)).unwrap());
    }
    std::os::unix::fs::symlink("..", user.path("keys/old/up")).unwrap();
    let _socket = std::os::unix::net::UnixListener::bind(user.path("keys/agent")).unwrap();
    assert_has(&user.fails("import keys", "damaged"), "keys/cut.txt");
    assert_eq!(user.labels("").len(), 2);

    user.write("empty/notes.txt", "nothing here");
    user.fails("import empty", "nothing-found");
}

#[test]
fn another_keyring_is_not_read_file_by_file() {
    let (old, user) = (User::with("@noise/subject.cert"), User::new());
    old.json(&format!("reject {}", old.receive("@review/meta.cert")));
    old.write("ring/drop/ca.cert", fs::read(corpus("noise/ca.cert")).unwrap());
    old.write("zeromq.cert", fs::read(corpus("zeromq/czmq.cert")).unwrap());
    std::os::unix::fs::symlink(old.path("ring"), user.path("link")).unwrap();
    for folder in [user.path("link"), old.path("")] {
        let message = user.fails(&format!("import '{}'", folder.display()), "unsupported");
        assert_has(&message, "`keyloft backup`");
    }
    user.json("import link/drop");
    assert_eq!(user.labels(""), ["ada-laptop", "Example CA"]);
}

#[test]
fn what_is_good_is_imported_beside_what_is_not() {
    let user = User::new();
    let files = "missing @mail/openpgp.txt @secrets/ca.key @noise/subject.cert";
    let answer = user.answer(&format!("import {files} --key-passphrase-file @wrong.pass"));
    assert_eq!(each(&answer["problems"], "code"), ["io", "unsupported", "wrong-passphrase"]);
    assert_eq!(each(&answer["added"], "label"), ["Ada Okafor"]);
}

#[test]
fn standard_input_is_read_for_no_file_or_a_dash() {
    let user = User::new();
    for (line, field) in [("inspect", "entries"), ("import -", "added"), ("import", "known")] {
        let input = File::open(corpus("noise/signed.txt")).unwrap();
        let run = Run::of(user.command(&format!("{line} --json")).stdin(input));
        assert_eq!(each(&run.json(line.trim_end_matches(" -"))[field], "label"), ["Ada Okafor"]);
    }
    user.fails("import", "nothing-found");
}

#[test]
fn inspecting_writes_nothing_at_all() {
    let user = User::with("@noise/subject.cert").duplicate();
    let before = files_under(&user.path("ring"));
    let run = user.ok("inspect @review/ordinary.cert @secrets/ca.key");
    assert_has(&run.out, "already known, 1 signature to review");
    assert_has(&run.out, "new, with its SECRET");
    assert_eq!(files_under(&user.path("ring")), before);
}

#[test]
fn a_known_name_with_a_new_key_is_warned_of_even_in_a_large_import() {
    let user = User::with("@noise/subject.cert");
    user.write("many.txt", many_certificates(1, 30));
    let run = user.ok("import many.txt @trust/same-id.cert");
    assert_has(&run.out, "WARNING     name-clash");
    let (known, new) = run.out.split_once("but this one has").unwrap();
    assert_eq!((known.contains(ADA), new.contains(ADA)), (true, false));
    assert!(!run.out.contains("peer 1-"));
    assert_has(&run.err, "Imported 31 entries");
}

#[test]
fn an_entry_sent_again_comes_out_of_the_trash_without_its_trust() {
    let user = User::with("@noise/ca.cert");
    user.json("trust Example introducer");
    user.json("remove Example");
    assert_eq!(user.json("import @noise/ca.cert")["added"][0]["trust"], "seen");
}

#[test]
fn a_chain_comes_back_in_every_form_that_it_is_written_in() {
    let noise = "@noise/signed.cert @noise/ca.cert";
    let user = User::with(&format!(
        "{noise} @ndn/lab-issued.ndncert @ndn/root.ndncert @ssh/plain-cert.pub @ssh/ca.pub"
    ));
    for (entry, other) in [("Okafor", "base64"), ("/example/lab", "base64"), ("ada@ed25519", "ur")]
    {
        for form in ["armor", "binary", other] {
            user.json(&format!("export {entry} --chain --as {form} -o chain --force"));
            let added =
                user.json(&format!("import chain --keyring 'rings/{form}/{entry}'"))["added"]
                    .take();
            assert_eq!(each(&added, "id").len(), 2, "{entry} as {form}");
            assert_eq!(added[0]["signatures"][0]["check"], "good", "{entry} as {form}");
        }
    }
}

#[test]
fn an_empty_file_is_named_as_the_cause() {
    let user = User::new();
    for content in [&b""[..], b"\n", b"\t\n", &[b'\n'; 30], b"\xff\xfe\r\0\n\0"] {
        user.write("id.pub", content);
        assert_has(&user.fails("import id.pub", "nothing-found"), "id.pub is empty");
    }
    user.write("id.pub", "hello");
    assert_has(&user.fails("import id.pub", "nothing-found"), "no key");
}
