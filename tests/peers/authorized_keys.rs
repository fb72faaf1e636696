//! Generated `authorized_keys` lines allow the same in sshd, whether it reads them as they are or
//! as keyloft publishes them.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::thread;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::shell::Shell;

const FLAGS: [&str; 12] = [
    "restrict",
    "restrict",
    "pty",
    "no-pty",
    "port-forwarding",
    "no-port-forwarding",
    "agent-forwarding",
    "no-agent-forwarding",
    "X11-forwarding",
    "no-X11-forwarding",
    "no-user-rc",
    "no-touch-required",
];

/// `<report>` is a command that prints its arguments and its environment.
const COMMANDS: [&str; 4] = [
    r#"command="<report> forced""#,
    r#"command="<report> \"a, b\",no-pty 'c  d'""#,
    r#"command="<report> <other>""#,
    r#"command="<report> \"<other>\" @revoked \\x""#,
];

const CLIENTS: [&str; 7] = [
    r#"from="127.0.0.1""#,
    r#"from="192.0.2.1,127.0.0.0/8""#,
    r#"from="127.0.0.?,!192.0.2.0/24""#,
    r#"from="::1,127.1""#,
    r#"from="*,a/b""#,
    r#"from="192.0.2.0/24""#,
    r#"from="127.0.0.0/8,!127.0.0.1""#,
];

/// These may be repeated. `<first>` and `<second>` are addresses on which the test listens.
const OTHERS: [&str; 11] = [
    r#"expiry-time="29990101""#,
    r#"expiry-time="299902311200Z""#,
    r#"permitopen="<first>""#,
    r#"permitopen="<second>""#,
    r#"permitopen="127.0.0.1:*""#,
    r#"permitopen="[::1]:https""#,
    r#"permitlisten="8080""#,
    r#"permitlisten="localhost:*""#,
    r#"environment="COLOUR=red""#,
    r#"environment="COLOUR=light, \"blue\"""#,
    r#"tunnel="any""#,
];

const EXPIRED: &str = r#"expiry-time="20200101000000Z""#;

const FAULTS: [&str; 24] = [
    "restrct",
    "no-restrict",
    "no-pty;restrict",
    "no-pty, pty",
    "from",
    r#"foo="bar""#,
    r#"pty="yes""#,
    "from=127.0.0.1",
    r#"command="true"#,
    r#"command="true",command="true""#,
    r#"from="*",from="*""#,
    r#"from="""#,
    r#"from="127.0.0.1,""#,
    r#"from="127.0.0.1/8""#,
    r#"from="*,127.0.0.0/33""#,
    r#"expiry-time="2999-01-01""#,
    r#"expiry-time="29991301""#,
    r#"environment="COLOUR""#,
    r#"environment="A-B=c""#,
    r#"permitopen="127.0.0.1""#,
    r#"permitopen="127.0.0.1:0""#,
    r#"permitopen="::1:22""#,
    r#"permitlisten="65536""#,
    r#"tunnel="tun0""#,
];

/// Logs in once, and prints what the server allows on that connection.
const PROBE: &str = r#"
    ssh server ~/report asked 2>ssh.log || { grep -o 'Permission denied' ssh.log; exit; }
    trap 'ssh -q -O exit server' EXIT
    try() { if "${@:2}" >/dev/null 2>&1; then echo "$1"; else echo "no $1"; fi; }
    ssh -tt server true >/dev/null 2>ssh.log || true
    grep -q 'PTY allocation request failed' ssh.log && echo no pty || echo pty
    try 'first port' ssh -W <first> server
    try 'second port' ssh -W <second> server
    try listening ssh -O forward -R 0:<first> server"#;

const DENIED: &str = "Permission denied";

#[test]
#[ignore = "needs .ci/peers"]
fn a_valid_line_allows_the_same_after_publishing() {
    let (server, mut random) = (Server::new(), Generator::new());
    let lists = COMMANDS.iter().chain(&CLIENTS).chain(&OTHERS).chain(&[EXPIRED]);
    let mut lists = Vec::from_iter(lists.map(|option| random.list_with(option)));
    lists.extend(
        ["restrict,pty", "pty,restrict", "no-pty,pty", ",restrict,,port-forwarding,"]
            .map(Into::into),
    );
    let outcomes = Vec::from_iter(lists.iter().map(|list| {
        let outcome = server.compare(&random.line(list));
        assert!(server.compare_edit(list, &outcome), "sshd refuses {list}");
        outcome.allowed
    }));
    // The comparison means nothing if the probe cannot tell the permissions apart.
    let lines = Vec::from_iter(outcomes.iter().flat_map(|allowed| allowed.lines()));
    for permission in ["pty", "first port", "second port", "listening", "agent"] {
        assert!(lines.contains(&permission) && lines.contains(&&*format!("no {permission}")));
    }
    for line in [DENIED, "asked", "forced", "colour red"] {
        assert!(lines.contains(&line), "{line} is not in {lines:?}");
    }
}

#[test]
#[ignore = "needs .ci/peers"]
fn a_line_that_sshd_refuses_allows_nothing_after_publishing() {
    let (server, mut random) = (Server::new(), Generator::new());
    for fault in FAULTS {
        // A fault on its own leaves no known option to show that the field holds options.
        let list = if random.below(3) == 0 { fault.into() } else { random.list_with(fault) };
        let outcome = server.compare(&random.line(&list));
        assert!(!server.compare_edit(&list, &outcome), "sshd accepts {list}");
    }
}

#[test]
#[ignore = "needs .ci/peers"]
fn two_lines_for_a_key_stay_alternatives() {
    let (server, mut random) = (Server::new(), Generator::new());
    // sshd takes the first line that admits the client, so the order matters too.
    for options in [
        [CLIENTS[5], COMMANDS[0]],
        [COMMANDS[0], CLIENTS[5]],
        [COMMANDS[0], COMMANDS[1]],
        [COMMANDS[1], COMMANDS[0]],
        [EXPIRED, CLIENTS[0]],
        [CLIENTS[5], CLIENTS[6]],
        [r#"from="127.0.0.1/8""#, COMMANDS[0]],
        [COMMANDS[0], r#"foo="bar""#],
    ] {
        let lists = options.map(|option| random.list_with(option));
        server.compare(&lists.map(|list| random.line(&list)).concat());
    }
}

/// Makes the same choices on every run.
struct Generator(TestRunner);

impl Generator {
    fn new() -> Self {
        Self(TestRunner::deterministic())
    }

    fn below(&mut self, end: usize) -> usize {
        (0..end).new_tree(&mut self.0).unwrap().current()
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    /// Returns `option` among valid options that admit the client, in any order and case.
    fn list_with(&mut self, option: &str) -> String {
        let mut others = Vec::from_iter((0..self.below(4)).map(|_| self.pick(&FLAGS)));
        others.extend((0..self.below(3)).map(|_| self.pick(&OTHERS)));
        for (name, choices) in [("command", &COMMANDS[..]), ("from", &CLIENTS[..5])] {
            if !option.starts_with(name) && self.below(3) == 0 {
                others.push(self.pick(choices));
            }
        }
        let mut list = vec![option.to_owned()];
        for other in others {
            let (name, value) = other.split_at(other.find('=').unwrap_or(other.len()));
            let name = if self.below(4) == 0 { name.to_uppercase() } else { name.into() };
            list.insert(self.below(list.len() + 1), name + value);
        }
        list.join(",")
    }

    fn line(&mut self, list: &str) -> String {
        let indent = self.pick(&["", "", " ", "\t"]);
        let [a, b, c] = [(); 3].map(|()| self.pick(&[" ", " ", "\t", " \t "]));
        let kind = self.pick(&["ssh-rsa", "ssh-rsa", "rsa-sha2-256", "rsa-sha2-512"]);
        format!("{indent}{list}{a}{kind}{b}<base64>{c}ada\n")
    }
}

/// An sshd on a loopback port, so that `from` has an address to match, and a client for it.
struct Server {
    shell: Shell,
    placeholders: [(&'static str, String); 5],
}

struct Outcome {
    /// The output of [`PROBE`].
    allowed: String,
    sshd_log: String,
}

impl Server {
    fn new() -> Self {
        let shell = Shell::new();
        shell.set_up_sshd(
            "AuthorizedKeysFile ~/authorized_keys\nPermitUserEnvironment COLOUR\nLogLevel DEBUG",
        );
        shell.listen_on_loopback(
            "IdentityFile ~/key\nIdentitiesOnly yes\nForwardAgent yes\nKexAlgorithms curve25519-sha256\n\
             ControlMaster auto\nControlPath ~/control\nControlPersist 10",
        );
        shell.bench.write(
            "report",
            "#!/bin/sh\nprintf '%s\\n' \"$@\" \"colour $COLOUR\"\n\
             test -n \"$SSH_AUTH_SOCK\" && echo agent || echo no agent\n",
        );
        shell.ok("chmod +x report
                  echo server $(cat host_key.pub) >known_hosts
                  ssh-keygen -q -t rsa -b 2048 -N '' -C ada -f key
                  ssh-keygen -q -t ed25519 -N '' -C other -f other");
        let placeholders = [
            ("<base64>", shell.ok("cut -d ' ' -f 2 key.pub")),
            ("<other>", shell.ok("cat other.pub")),
            ("<report>", shell.bench.path("report").display().to_string()),
            ("<first>", forwarding_target()),
            ("<second>", forwarding_target()),
        ];
        Self { shell, placeholders }
    }

    /// Checks that `lines` allow the same after keyloft has published them, and returns what that is.
    fn compare(&self, lines: &str) -> Outcome {
        let lines = self.fill(lines);
        self.shell.bench.write("authorized_keys", &lines);
        let original = self.probe();
        // keyloft may refuse a line at any step, and then has published nothing.
        let messages = self.shell.ok("exec 2>&1; rm -rf ring; mv authorized_keys lines
             keyloft --keyring ring import lines && keyloft --keyring ring trust ada verified || true
             keyloft --keyring ring publish authorized-keys trust:verified >authorized_keys || true");
        let published = fs::read_to_string(self.shell.bench.path("authorized_keys")).unwrap();
        assert_eq!(
            self.probe().allowed,
            original.allowed,
            "\nimported:\n{lines}published:\n{published}{messages}"
        );
        // A key in a command is no entry. Only a valid line shows which key is its own.
        if original.allowed != DENIED {
            self.shell.fails("keyloft --keyring ring show other", "other");
        }
        original
    }

    /// Checks that `edit` accepts `list` exactly if sshd did, and returns whether they do.
    fn compare_edit(&self, list: &str, outcome: &Outcome) -> bool {
        let logged = |text| outcome.sshd_log.contains(text);
        let is_valid = logged("matching key found") && !logged("invalid from criteria");
        let list = self.fill(list);
        self.shell.bench.write("list", &list);
        let status = self.shell.ok(r#"rm -rf ring; keyloft --keyring ring import key.pub >/dev/null
            keyloft --keyring ring edit ada --ssh-options "$(cat list)" >/dev/null && echo 0 || echo $?"#);
        assert_eq!(status, if is_valid { "0" } else { "2" }, "{list}");
        is_valid
    }

    fn probe(&self) -> Outcome {
        self.shell.bench.write("sshd.log", "");
        let allowed = self.shell.ok(&self.fill(PROBE));
        Outcome {
            allowed,
            sshd_log: fs::read_to_string(self.shell.bench.path("sshd.log")).unwrap(),
        }
    }

    fn fill(&self, text: &str) -> String {
        self.placeholders.iter().fold(text.into(), |text, (name, value)| text.replace(name, value))
    }
}

/// Returns a loopback address that answers each connection and closes it.
fn forwarding_target() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for mut connection in listener.incoming().flatten() {
            let _ = connection.write_all(b"hello\n");
        }
    });
    address
}
