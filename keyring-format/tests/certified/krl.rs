//! Key revocation lists, and the SSH certificate fields that they rely on.

use std::fs;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::process::Command;

use keyring_format::*;

use crate::support::*;

fn key(seed: u64) -> Secret {
    generate(Format::Ssh, "ada", &[], seed)
}

fn issue(ca: &Secret, serial: u64, key_id: &str) -> Certificate {
    let (subject, mut terms) = (subject_of(&key(50)).clone(), terms());
    terms.ssh.serial = NonZeroU64::new(serial);
    terms.ssh.key_id = Some(key_id.into());
    let signature = certify(&subject, ca, &terms).unwrap();
    Certificate::new(subject, vec![signature])
}

#[test]
fn each_certificate_gets_its_own_serial() {
    let (ca, subject) = (key(1), subject_of(&key(2)).clone());
    let serials = [1, 2].map(|seed| {
        let signature = subject.certify(subject_of(&ca), &ca.keys()[0], &terms(), &mut rng(seed));
        signature.unwrap().ssh_fields().unwrap().serial
    });
    assert!(serials[0] != serials[1] && !serials.contains(&0));
}

#[test]
fn the_ssh_terms_reach_the_certificate() {
    let mut terms = terms();
    let window = Window { from: Some(now()), to: Some(now().plus_seconds(599)) };
    terms.ssh.window = Some(window);
    terms.ssh.source_address("192.0.2.0/24, 2001:db8::1").unwrap();
    terms.ssh.force_command("/usr/bin/backup").unwrap();
    terms.ssh.deny("pty").unwrap();
    terms.ssh.deny("permit-x11-forwarding").unwrap();
    let signature = certify(subject_of(&key(2)), &key(1), &terms).unwrap();
    let fields = signature.ssh_fields().unwrap();
    let names = |options: &[SshOption]| -> Vec<_> {
        options.iter().map(|it| String::from_utf8(it.name.clone()).unwrap()).collect()
    };
    assert_eq!(signature.window(), window);
    assert_eq!(names(&fields.critical_options), ["force-command", "source-address"]);
    assert_eq!(&fields.critical_options[1].data[4..], b"192.0.2.0/24,2001:db8::1");
    assert_eq!(
        names(&fields.extensions),
        ["permit-agent-forwarding", "permit-port-forwarding", "permit-user-rc"]
    );
}

#[test]
fn options_that_sshd_would_refuse_are_refused() {
    let mut ssh = SshTerms::default();
    for list in ["", "example.org", "192.0.2.1/24", "192.0.2.0/33", "192.0.2.0/+24", "::1,"] {
        assert!(ssh.source_address(list).is_err(), "{list}");
    }
    assert!(ssh.force_command(" ").is_err() && ssh.deny("shell").is_err());
    assert_eq!(ssh, SshTerms::default());
}

#[test]
fn a_written_list_reads_back_and_lists_only_what_was_added() {
    let (ca, mut krl) = (key(1), Krl::default());
    assert!(krl.add_subject(subject_of(&key(2))));
    assert!(krl.add_certificate(&issue(&ca, 42, "a").signatures[0]));
    assert!(!krl.add_subject(subject_of(&generate(Format::Zeromq, "broker", &[], 1))));
    let bytes = krl.to_bytes();
    let Item::Krl(found) = item(&bytes) else { panic!("no KRL") };
    let read = Krl::decode(&found).unwrap();
    assert_eq!(read, krl);
    assert_eq!([2, 3].map(|seed| read.lists_key(subject_of(&key(seed)))), [true, false]);
    let certificates = [issue(&ca, 42, "b"), issue(&ca, 43, "a"), issue(&key(3), 42, "a")];
    let listed = certificates.map(|it| read.lists_certificate(&it.signatures[0]));
    assert_eq!(listed, [true, false, false]);
    assert_damaged(refusal(&bytes[..bytes.len() - 1]), "cut short");
    assert_unsupported(refusal(&[&bytes[..], &[9, 0, 0, 0, 0]].concat()), "unknown type 9");
}

#[test]
#[ignore = "needs ssh-keygen"]
fn ssh_keygen_enforces_a_written_list() {
    let (folder, ca) = (Scratch::new("write"), key(1));
    let secret =
        ca.export(ca.certificate(), Encoding::Armor, Protection::Unencrypted, now(), &mut rng(1));
    folder.write_private("ca", secret.unwrap().expose());
    let unnumbered = |name: &str, key_id: &str| {
        folder.write(&format!("{name}.pub"), key(60).certificate());
        assert!(folder.ssh_keygen(&[
            "-s",
            "ca",
            "-I",
            key_id,
            "-n",
            "ada",
            &format!("{name}.pub")
        ]));
        certificate(&fs::read(folder.0.join(format!("{name}-cert.pub"))).unwrap())
    };
    let mut krl = Krl::default();
    krl.add_key(&subject_of(&key(2)).keys()[0]);
    krl.add_certificate(&issue(&ca, 42, "a").signatures[0]);
    krl.add_certificate(&unnumbered("first", "old").signatures[0]);
    for (krl, is_filled) in [(krl, true), (Krl::default(), false)] {
        fs::write(folder.0.join("krl"), krl.to_bytes()).unwrap();
        for (certificate, is_revoked) in [
            (key(2).certificate().clone(), true),
            (key(3).certificate().clone(), false),
            (issue(&ca, 42, "a"), true),
            (issue(&ca, 43, "a"), false),
            (issue(&key(2), 7, "a"), true),
            (unnumbered("second", "old"), true),
            (unnumbered("third", "new"), false),
        ] {
            assert_eq!(folder.is_revoked(&certificate), is_revoked && is_filled);
        }
    }
}

#[test]
#[ignore = "needs ssh-keygen"]
fn a_list_from_ssh_keygen_is_read_as_ssh_keygen_reads_it() {
    let (folder, ca) = (Scratch::new("read"), key(1));
    folder.write("ca.pub", ca.certificate());
    let line = |seed| String::from_utf8(exported(key(seed).certificate())).unwrap();
    let alternating: String = (100..140).step_by(2).map(|it| format!("serial: {it}\n")).collect();
    let keys = format!("key: {}sha1: {}sha256: {}", line(2), line(3), line(4));
    let spec = format!("{keys}serial: 7\nserial: 9000-90000\n{alternating}id: gone\n");
    fs::write(folder.0.join("spec"), spec).unwrap();
    assert!(folder.ssh_keygen(&["-k", "-f", "krl", "-s", "ca.pub", "spec"]));
    let krl = Krl::decode(&fs::read(folder.0.join("krl")).unwrap()).unwrap();
    // What is written again must mean the same.
    fs::write(folder.0.join("krl"), krl.to_bytes()).unwrap();
    assert_eq!(krl.subjects().len(), 1);
    for seed in 2..6 {
        assert_eq!(krl.lists_key(subject_of(&key(seed))), seed < 5);
        assert_eq!(folder.is_revoked(key(seed).certificate()), seed < 5);
    }
    let revoked = [(7, "a"), (100, "a"), (138, "a"), (9000, "a"), (90000, "a"), (1, "gone")];
    let valid = [(8, "a"), (99, "a"), (101, "a"), (140, "a"), (90001, "a")];
    for (serial, key_id) in revoked.into_iter().chain(valid) {
        let (issued, expected) = (issue(&ca, serial, key_id), revoked.contains(&(serial, key_id)));
        assert_eq!(krl.lists_certificate(&issued.signatures[0]), expected, "{serial}");
        assert_eq!(folder.is_revoked(&issued), expected, "{serial}");
    }
}

fn exported(certificate: &Certificate) -> Vec<u8> {
    certificate.export(Encoding::Armor, now()).unwrap()
}

/// An empty folder in which ssh-keygen runs.
struct Scratch(PathBuf);

impl Scratch {
    fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("krl-{name}"));
        let _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    fn write(&self, name: &str, certificate: &Certificate) {
        fs::write(self.0.join(name), exported(certificate)).unwrap();
    }

    fn write_private(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.join(name), bytes).unwrap();
        #[cfg(unix)]
        fs::set_permissions(self.0.join(name), std::os::unix::fs::PermissionsExt::from_mode(0o600))
            .unwrap();
    }

    fn ssh_keygen(&self, arguments: &[&str]) -> bool {
        self.run(arguments).status.success()
    }

    fn is_revoked(&self, certificate: &Certificate) -> bool {
        self.write("query.pub", certificate);
        let answer = String::from_utf8(self.run(&["-Q", "-f", "krl", "query.pub"]).stdout).unwrap();
        assert!(answer.ends_with(": ok\n") || answer.ends_with(": REVOKED\n"), "{answer}");
        answer.ends_with(": REVOKED\n")
    }

    fn run(&self, arguments: &[&str]) -> std::process::Output {
        Command::new("ssh-keygen").args(arguments).current_dir(&self.0).output().unwrap()
    }
}
