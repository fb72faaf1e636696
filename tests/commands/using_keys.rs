//! `ssh-add` and `run`, which use a secret without writing it to a disk.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixListener;
use std::process::{Child, Stdio};
use std::thread::JoinHandle;

use crate::support::{Run, User, assert_has, each};

/// An ssh-agent of the test's own, which ends with the test.
struct Agent(Child);

impl Agent {
    fn start(user: &User) -> Self {
        let line = format!("-D -a '{}'", user.path("agent").display());
        let mut child = user.bare(&["ssh-agent"], &line).stdout(Stdio::piped()).spawn().unwrap();
        // It prints its variables once it listens.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        Self(child)
    }
}

impl Drop for Agent {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Listens in place of an agent, gives `answers` in turn, and returns the requests.
fn scripted_agent(user: &User, answers: &'static [&'static [u8]]) -> JoinHandle<Vec<Vec<u8>>> {
    let _ = std::fs::remove_file(user.path("agent"));
    let listener = UnixListener::bind(user.path("agent")).unwrap();
    std::thread::spawn(move || {
        let (mut stream, mut requests) = (listener.accept().unwrap().0, Vec::new());
        let (mut len, mut answers) = ([0; 4], answers.iter());
        while stream.read_exact(&mut len).is_ok() {
            let mut request = vec![0; u32::from_be_bytes(len) as usize];
            stream.read_exact(&mut request).unwrap();
            requests.push(request);
            let answer = answers.next().unwrap();
            stream.write_all(&[&(answer.len() as u32).to_be_bytes()[..], answer].concat()).unwrap();
        }
        requests
    })
}

const NO_KEYS: &[u8] = &[12, 0, 0, 0, 0];
const SUCCESS: &[u8] = &[6];
const FAILURE: &[u8] = &[5];

fn ssh_add(user: &User, line: &str) -> Run {
    Run::of(user.command(&format!("ssh-add {line}")).env("SSH_AUTH_SOCK", user.path("agent")))
}

fn openssh(user: &User, program: &str, line: &str) -> Run {
    Run::of(user.bare(&[program], line).env("SSH_AUTH_SOCK", user.path("agent")))
}

#[test]
#[ignore = "needs ssh-agent"]
fn the_agent_signs_with_each_kind_of_key_and_with_its_current_certificate() {
    let user = User::new();
    let _agent = Agent::start(&user);
    user.generate("ssh", "authority");
    for algorithm in ["ed25519", "p256", "p384", "p521", "rsa2048"] {
        user.json(&format!("generate --format ssh --name my-{algorithm} --algorithm {algorithm}"));
        let sign = format!("sign my-{algorithm} --with authority --principal ada");
        user.json(&format!("{sign} --from 2020-01-01 --until 2020-02-01"));
        user.json(&sign);
        let added = ssh_add(&user, &format!("my-{algorithm} --json")).json("ssh-add");
        assert_eq!(added["loaded"][0]["certificates"], 1);
        let listed = openssh(&user, "ssh-add", "-L").out;
        assert_eq!((listed.lines().count(), listed.matches("-cert-v01@").count()), (2, 1));
        for line in listed.lines() {
            assert!(line.ends_with(&format!(" my-{algorithm}")), "{line}");
            user.write("key.pub", line);
            let test = openssh(&user, "ssh-add", "-T key.pub");
            assert_eq!(test.status, Some(0), "{line}: {}", test.err);
        }
        // Removing needs no passphrase, and takes certificates that have expired since.
        let remove = format!("my-{algorithm} --remove --passphrase-file missing --at 2040-01-01");
        assert_eq!(ssh_add(&user, &remove).status, Some(0));
        assert_has(&openssh(&user, "ssh-add", "-L").out, "no identities");
    }
}

#[test]
fn the_lifetime_and_confirmation_reach_the_agent() {
    let user = User::new();
    user.generate("ssh", "me");
    let cases: [(&str, u8, &[u8]); 3] = [
        ("", 25, b"me\x01\0\0\x0e\x10"),
        ("--lifetime 5m --confirm", 25, b"me\x01\0\0\x01\x2c\x02"),
        ("--lifetime none", 17, b"me"),
    ];
    for (options, kind, end) in cases {
        let agent = scripted_agent(&user, &[NO_KEYS, SUCCESS]);
        assert_eq!(ssh_add(&user, &format!("me {options}")).status, Some(0));
        let request = agent.join().unwrap().remove(1);
        assert!(request[0] == kind && request.ends_with(end), "{options}");
    }
    for lifetime in ["0", "soon", "9999w"] {
        user.fails(&format!("ssh-add me --lifetime {lifetime}"), "usage");
    }
}

#[test]
fn if_the_agent_refuses_one_key_the_others_are_removed_again() {
    let user = User::new();
    for name in ["first", "second"] {
        user.generate("ssh", name);
    }
    let agent = scripted_agent(&user, &[NO_KEYS, SUCCESS, FAILURE, SUCCESS]);
    assert_has(&ssh_add(&user, "first second").err, "refused to add a key");
    let kinds: Vec<_> = agent.join().unwrap().iter().map(|request| request[0]).collect();
    assert_eq!(kinds, [11, 25, 25, 18]);
}

#[test]
fn nothing_is_sent_unless_every_key_may_be_loaded() {
    let user = User::with("@ssh/ca.pub");
    let theirs = each(&user.json("list")["entries"], "id").remove(0);
    for name in ["me", "lost"] {
        user.generate("ssh", name);
    }
    user.generate("nostr", "chat");
    user.json("trust lost distrusted");
    assert_has(
        &user.fails("ssh-add me --passphrase-file missing", "io"),
        "SSH_AUTH_SOCK is not set",
    );
    assert_has(&ssh_add(&user, "me").err, "No ssh-agent is running");
    for (line, code) in [
        ("me lost", "not-permitted"),
        ("me chat", "unsupported"),
        (&format!("me {theirs}"), "no-key"),
        ("me --passphrase-file @wrong.pass", "wrong-passphrase"),
    ] {
        let agent = scripted_agent(&user, &[]);
        let answer = ssh_add(&user, &format!("{line} --json")).json("ssh-add");
        assert_eq!(each(&answer["problems"], "code"), [code], "{line}");
        assert_eq!(agent.join().unwrap().len(), 0);
    }
    let agent = scripted_agent(&user, &[b"HTTP"]);
    assert_has(&ssh_add(&user, "me").err, "not that of an ssh-agent");
    agent.join().unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_reads_each_format_of_secret_and_no_file_is_written() {
    let user = User::new();
    let formats = ["zeromq", "ndn", "nostr", "ssh", "bcr", "noise"];
    for format in formats {
        user.generate(format, &format!("/my/{format}"));
    }
    let before = user.files();
    let starts =
        ["secret-key = ", "BEGIN PRIVATE KEY", "nsec1", "OPENSSH PRIVATE", "ur:", "PRIVATE"];
    for (format, part) in formats.into_iter().zip(starts) {
        let line = format!(r#"run --secret KEY=/my/{format} -- sh -c 'cat "$KEY" "$KEY"'"#);
        let out = user.ok(&line).out;
        assert_has(&out, part);
        assert_eq!(out[..out.len() / 2], out[out.len() / 2..]);
    }
    let both = r#"run --secret A=/my/nostr --secret B=/my/ssh -- sh -c 'cat "$A" "$B"'"#;
    let exports =
        ["nostr", "ssh"].map(|it| user.ok(&format!("export /my/{it} --secret --unencrypted")).out);
    assert_eq!(user.ok(both).out, exports.concat());
    let script = r#"readlink "$K"; stat -L -c %a "$K"; echo x 2>&- >>"$K" || echo sealed"#;
    let out = user.ok(&format!("run --secret K=/my/ssh -- sh -c '{script}'")).out;
    assert_eq!(out, "/memfd:keyloft (deleted)\n400\nsealed\n");
    assert_eq!(user.files(), before);
}

#[test]
#[cfg(target_os = "linux")]
fn the_program_gets_signals_and_gives_its_status_and_a_kill_leaves_nothing() {
    use std::os::unix::process::ExitStatusExt;

    use rustix::process::{Pid, Signal, kill_process};

    let user = User::new();
    user.generate("nostr", "me");
    assert_eq!(user.run("run --secret K=me -- sh -c 'exit 42'").status, Some(42));
    let missing = user.run("run --secret K=me -- ./missing");
    assert_eq!(missing.status, Some(127));
    assert_has(&missing.err, "Cannot run ./missing");
    let line = r#"run --secret K=me -- sh -c 'trap "exit 7" TERM; echo "$K"; read line'"#;
    for (signal, expected) in [(Signal::TERM, (Some(7), None)), (Signal::KILL, (None, Some(9)))] {
        let mut command = user.command(line);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (_input, mut path) = (child.stdin.take(), String::new());
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut path).unwrap();
        // This process did not inherit the file, like a child of a program that closes it.
        assert!(std::fs::read_to_string(path.trim()).unwrap().starts_with("nsec1"));
        kill_process(Pid::from_child(&child), signal).unwrap();
        let status = child.wait().unwrap();
        assert_eq!((status.code(), status.signal()), expected);
        assert!(std::fs::read(path.trim()).is_err());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_program_is_not_started_unless_it_can_have_every_secret() {
    let user = User::with("@noise/ca.cert");
    for name in ["me", "lost"] {
        user.generate("nostr", name);
    }
    user.json("trust lost distrusted");
    for (options, code) in [
        ("--secret A=me --secret B=lost", "not-permitted"),
        ("--secret 'A=Example CA' --passphrase-file missing", "no-key"),
        ("--secret A=me --passphrase-file @wrong.pass", "wrong-passphrase"),
        ("--secret A=me --as zpl", "unsupported"),
        ("--secret A=me --secret A=me", "usage"),
        ("--secret me", "usage"),
        ("--secret 1A=me", "usage"),
    ] {
        let answer = user.run(&format!("run --json {options} -- touch started")).json("run");
        assert_eq!(each(&answer["problems"], "code"), [code], "{options}");
    }
    assert!(!user.path("started").exists());
}
