//! Other implementations take what keyloft writes. `.ci/peers` installs them.
#![cfg(unix)]
#![allow(clippy::unwrap_used)]

mod authorized_keys;
mod openssh;
mod programs;
mod recipes;
mod shell;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const KEY_PASSPHRASE: &str = "correct horse";
const WINDOW: [&str; 4] = ["--from", "2026-06-01", "--until", "2028-05-31"];

/// A folder with a keyring in it, in which every program runs.
struct Bench(TempDir);

#[test]
#[ignore = "needs .ci/peers"]
fn python_ndn_verifies_our_certificates_and_opens_our_safebags() {
    let bench = Bench::new();
    bench.generate("ndn", "/leaf", "p256");
    for (day, algorithm) in ["p256", "ed25519", "rsa"].into_iter().enumerate() {
        let name = format!("/ca/{algorithm}");
        let ca = bench.generate("ndn", &name, algorithm);
        bench.export(&ca, "ca.cert", &["--as", "base64"]);
        let own = bench.python("ndn_peer.py", &["verify", "ca.cert", "ca.cert"]);
        assert_eq!((&own["identity"], &own["good"]), (&json!(name), &json!(true)));

        // Each certificate is newer than the last, so it is the one that is exported.
        let from = format!("2026-06-0{}", day + 1);
        bench.keyloft(&["sign", "/leaf", "--with", &ca, "--from", &from, "--until", "2028-05-31"]);
        bench.export("/leaf", "leaf.cert", &["--as", "base64"]);
        let valid = [format!("2026060{}T000000", day + 1), "20280531T235959".into()];
        assert_eq!(
            bench.python("ndn_peer.py", &["verify", "leaf.cert", "ca.cert"]),
            json!({"identity": "/leaf", "good": true, "valid": valid, "freshness": 3_600_000})
        );

        bench.export(&ca, "ca.safebag", &["--secret"]);
        let bag = bench.python("ndn_peer.py", &["open", "ca.safebag", KEY_PASSPHRASE]);
        assert_eq!(bag, json!({"identity": name, "key_matches": true}));
    }
}

#[test]
#[ignore = "needs .ci/peers"]
fn pyzmq_completes_a_curve_handshake_with_our_files() {
    let bench = Bench::new();
    for name in ["server", "client", "stranger"] {
        let id = bench.generate("zeromq", name, "x25519");
        bench.export(&id, &format!("{name}.key"), &["--as", "zpl"]);
        bench.export(
            &id,
            &format!("{name}.key_secret"),
            &["--as", "zpl", "--secret", "--unencrypted"],
        );
    }
    let talk = |client| bench.python("zmq_peer.py", &["server", "client", client]);
    assert_eq!(talk("client"), json!("EVENT_HANDSHAKE_SUCCEEDED"));
    assert_eq!(talk("stranger"), json!("EVENT_HANDSHAKE_FAILED_AUTH"));
}

#[test]
#[ignore = "needs .ci/peers"]
fn pynacl_opens_our_signed_content() {
    let bench = Bench::new();
    let [ada, server] = ["ada", "server"].map(|name| bench.generate("zeromq", name, "x25519"));
    bench.export(&ada, "signed.txt", &["--to", &server, "--with", &ada]);
    bench.export(&server, "server.key_secret", &["--as", "zpl", "--secret", "--unencrypted"]);
    let opened = bench.python("nacl_peer.py", &["signed.txt", "server.key_secret"]);
    assert_eq!(opened, json!({"metadata": "Name=ada", "fingerprint": bench.fingerprint(&ada)}));
}

#[test]
#[ignore = "needs .ci/peers"]
fn pynacl_verifies_a_requested_signature() {
    let bench = Bench::new();
    let [ada, ca] = ["ada", "ca"].map(|name| bench.generate("noise", name, "ed25519"));
    bench.keyloft(&["request", &ada, "--signer", &ca, "-o", "1"]);
    for [mail, reply] in [["1", "2"], ["2", "3"], ["3", "4"]] {
        bench.keyloft(&["respond", mail, "-o", reply]);
    }
    bench.export(&ada, "signed.cert", &["--as", "binary"]);
    assert_eq!(
        bench.python("request_peer.py", &["2", "3", "signed.cert"]),
        json!({"signer": bench.fingerprint(&ca), "opens": true, "requested": true})
    );
}

#[test]
#[ignore = "needs .ci/peers"]
fn cbor2_reads_our_bcr_keys() {
    let bench = Bench::new();
    for (algorithm, tag) in [
        ("ed25519", 40517),
        ("x25519", 40521),
        ("x448", 40523),
        ("ed448", 40525),
        ("bip340", 40507),
        ("p256", 40509),
    ] {
        let name = format!("Zoë's {algorithm}");
        let id = bench.generate("bcr", &name, algorithm);
        bench.export(&id, "public.cbor", &["--as", "binary"]);
        bench.export(&id, "secret.cbor", &["--as", "binary", "--secret", "--unencrypted"]);
        let [public, secret] =
            ["public.cbor", "secret.cbor"].map(|file| bench.python("cbor_peer.py", &[file]));
        assert_eq!(
            public,
            json!({"tag": tag, "comment": name, "deterministic": true, "key_hash": bench.fingerprint(&id)})
        );
        assert_eq!((&secret["tag"], &secret["deterministic"]), (&json!(tag - 1), &json!(true)));
    }
}

#[test]
#[ignore = "needs .ci/peers"]
fn nostr_tools_decrypts_our_ncryptsec_and_unwraps_what_we_seal() {
    let bench = Bench::new();
    let [sender, recipient] =
        ["sender", "recipient"].map(|name| bench.generate("nostr", name, "bip340"));
    let npub = |id: &str| bench.keyloft(&["export", id]).trim().to_owned();
    let message = "Grüße, \"Ada\"\n\t\\ 🔑\n";
    bench.write("message.txt", message);
    bench.keyloft(&[
        "seal",
        "message.txt",
        "--to",
        &recipient,
        "--with",
        &sender,
        "-o",
        "wrap.json",
    ]);
    bench.export(&recipient, "recipient.ncryptsec", &["--secret"]);

    let mut node = bench.command("node");
    node.env("NODE_PATH", installed("node_modules")).arg(script("nostr_peer.cjs"));
    let opened: Value = serde_json::from_str(&succeed(node.args([
        "recipient.ncryptsec",
        KEY_PASSPHRASE,
        "wrap.json",
    ])))
    .unwrap();
    assert_eq!(
        opened,
        json!({"to": npub(&recipient), "from": npub(&sender), "verified": true, "kind": 14, "text": message})
    );
}

#[test]
#[ignore = "needs ssh-keygen"]
fn ssh_keygen_reads_our_keys_and_verifies_our_file_signatures() {
    let bench = Bench::new();
    bench.write("release.txt", "release 1.0\n");
    bench.write("other.txt", "release 1.1\n");
    for algorithm in ["ed25519", "p256", "p384", "p521", "rsa2048"] {
        let id = bench.generate("ssh", &format!("ada@{algorithm}"), algorithm);
        let public = bench.keyloft(&["export", &id]);
        bench.export(&id, "locked", &["--secret"]);
        bench.export(&id, "plain", &["--secret", "--unencrypted"]);
        assert_eq!(bench.ssh_keygen(&["-y", "-P", KEY_PASSPHRASE, "-f", "locked"]), public);
        assert_eq!(bench.ssh_keygen(&["-y", "-f", "plain"]), public);

        bench.write("signers", &format!("ada {public}"));
        bench.keyloft(&["sign-file", "release.txt", "--with", &id, "-o", "ours.sig", "--force"]);
        let verifies = |file| {
            let mut verify = bench.command("ssh-keygen");
            verify.args([
                "-Y", "verify", "-f", "signers", "-I", "ada", "-n", "file", "-s", "ours.sig",
            ]);
            run(verify.stdin(fs::File::open(bench.path(file)).unwrap())).status.success()
        };
        assert!(verifies("release.txt") && !verifies("other.txt"), "{algorithm}");

        // Signing with the exported key shows that its secret numbers are right too.
        let mut sign = bench.command("ssh-keygen");
        sign.args(["-Y", "sign", "-f", "plain", "-n", "file"])
            .stdin(fs::File::open(bench.path("release.txt")).unwrap());
        bench.write("theirs.sig", &succeed(&mut sign));
        assert_eq!(
            bench.json(&["verify", "release.txt", "--signature", "theirs.sig"])["check"],
            "good"
        );
    }
}

#[test]
#[ignore = "needs ssh-keygen"]
fn ssh_keygen_reads_our_certificates() {
    let bench = Bench::new();
    for (ca, key, audience) in
        [("ed25519", "rsa2048", "user"), ("rsa2048", "p384", "host"), ("p521", "ed25519", "user")]
    {
        let (ca, key) = (bench.generate("ssh", "ca", ca), bench.generate("ssh", "key", key));
        let sign = ["sign", &key, "--with", &ca, "--principal", "ada", "--principal", "root"];
        let host: &[&str] = if audience == "host" { &["--host"] } else { &[] };
        bench.keyloft(&[&sign[..], &WINDOW, host].concat());
        bench.export(&key, "key-cert.pub", &[]);
        bench.export(&ca, "ca.pub", &[]);

        // ssh-keygen verifies a certificate's signature as it loads it.
        let listing = bench
            .ssh_keygen(&["-L", "-f", "key-cert.pub"])
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let ca = bench.ssh_keygen(&["-l", "-f", "ca.pub"]);
        for expected in [
            &format!("{audience} certificate"),
            ca.split(' ').nth(1).unwrap(),
            "Valid: from 2026-06-01T00:00:00 to 2028-06-01T00:00:00 Principals: ada root Critical",
        ] {
            assert!(listing.contains(expected), "{expected} is not in {listing}");
        }
        assert_eq!(listing.contains("permit-pty"), audience == "user");
    }
}

impl Bench {
    fn new() -> Self {
        let bench = Self(TempDir::new().unwrap());
        bench.write("keyring.pass", "the keyring's passphrase\n");
        bench.write("key.pass", KEY_PASSPHRASE);
        bench
    }

    /// Makes a key, and gives its entry's id.
    fn generate(&self, format: &str, name: &str, algorithm: &str) -> String {
        let made =
            self.json(&["generate", "--format", format, "--name", name, "--algorithm", algorithm]);
        made["entry"]["id"].as_str().unwrap().to_owned()
    }

    fn export(&self, entry: &str, file: &str, options: &[&str]) {
        self.keyloft(&[&["export", entry, "-o", file, "--force"], options].concat());
    }

    fn fingerprint(&self, entry: &str) -> Value {
        self.json(&["show", entry])["entry"]["keys"][0]["fingerprint"].take()
    }

    fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.keyloft(&[args, &["--json"]].concat())).unwrap()
    }

    fn keyloft(&self, args: &[&str]) -> String {
        let mut keyloft = self.command(env!("CARGO_BIN_EXE_keyloft"));
        keyloft.args(["--keyring", "ring", "--at", "2027-01-15T12:00:00Z"]);
        keyloft.args(["--passphrase-file", "keyring.pass", "--key-passphrase-file", "key.pass"]);
        succeed(keyloft.args(args))
    }

    fn python(&self, name: &str, args: &[&str]) -> Value {
        serde_json::from_str(&succeed(
            self.command(installed("venv/bin/python")).arg(script(name)).args(args),
        ))
        .unwrap()
    }

    fn ssh_keygen(&self, args: &[&str]) -> String {
        succeed(self.command("ssh-keygen").args(args))
    }

    /// A program that sees neither the user's settings nor an SSH agent.
    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .env("TZ", "UTC")
            .env("HOME", self.0.path());
        command.env_remove("XDG_CONFIG_HOME").env_remove("SSH_AUTH_SOCK");
        command
    }

    fn write(&self, file: &str, text: &str) {
        fs::write(self.path(file), text).unwrap();
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }
}

fn installed(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/peers").join(path);
    assert!(path.exists(), "{} is missing: run .ci/peers", path.display());
    path
}

fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/peers").join(name)
}

fn run(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"))
}

fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = run(command);
    let stdout = String::from_utf8(stdout).unwrap();
    assert!(status.success(), "{command:?}\n{stdout}{}", String::from_utf8_lossy(&stderr));
    stdout
}
