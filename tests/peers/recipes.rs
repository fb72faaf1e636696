//! Runs `docs/recipes.md` as a reader types it, in order and in one shell, and checks its claims.

use super::shell::Shell;

const PAGE: &str = include_str!("../../docs/recipes.md");

const DENIED: &str = "Permission denied (publickey).";

/// Each recipe's title, and the ends of the lines that it must print, in order.
const OUTPUTS: [(&str, &[&str]); 7] = [
    ("Log in with SSH", &["logged in"]),
    ("Log in with certificates", &[DENIED, "refused", "certified"]),
    ("Sign git commits", &["G ada@example.org"]),
    ("Run a ZeroMQ server", &["hello, sensor"]),
    ("Sign and validate NDN data", &["valid: True"]),
    ("Keep the files up to date", &[]),
    ("Revoke a stolen key", &[DENIED, "refused", "bad signature"]),
];

#[test]
#[ignore = "needs .ci/peers"]
fn the_recipes_work() {
    let shell = Shell::new();
    shell.set_up_sshd("");
    shell.ok("git config --global user.name Ada; git config --global user.email ada@example.org
              ssh-keygen -q -t ed25519 -N '' -C carol@desk -f carol");
    let output = shell.ok(&script());
    let recipes = Vec::from_iter(output.split("\n## ").skip(1));
    assert_eq!(recipes.len(), OUTPUTS.len(), "{output}");
    for (output, (title, expected)) in recipes.into_iter().zip(OUTPUTS) {
        let mut lines = output.lines().map(str::trim_end);
        assert_eq!(lines.next(), Some(title));
        for end in expected {
            assert!(lines.any(|line| line.ends_with(end)), "{end:?} is missing from {output}");
        }
    }

    let logins = shell.ok("grep -o 'Accepted publickey.*' sshd.log");
    let by_certificate = Vec::from_iter(logins.lines().map(|line| line.contains("-CERT ")));
    assert_eq!(by_certificate, [false, true], "{logins}");
    assert_eq!(shell.ok("keyloft publish --check 2>&1"), "");
    assert_eq!(shell.ok("keyloft list tag:hosts --expiring 30d --exit-code 2>&1"), "");
    let keys = shell.ok("cat published/authorized_keys");
    assert!(
        keys.contains(r#"restrict,pty,from="10.0.0.0/8" "#) && !keys.contains("ada@"),
        "{keys}"
    );

    // The stolen key is no longer a signer, and the KRL stops it where that list is out of date.
    let verdicts = "git -C project log --format=%G?";
    assert_eq!(shell.ok(verdicts), "U\nU");
    shell.ok("echo ada@example.org $(cat stolen.pub) >published/allowed_signers");
    assert_eq!(shell.ok(verdicts), "B\nB");
    // The revocation has harmed no other key.
    shell.ok("ssh -o IdentitiesOnly=yes -i tablet-certified.pub server true");
}

/// Returns the page as one script, which prints each recipe's title before its output.
fn script() -> String {
    // A server that a failed recipe leaves running would keep the output open.
    let mut script =
        "exec 2>&1; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT; echo start\n".to_owned();
    for (index, part) in PAGE.split("```").enumerate() {
        if index % 2 == 1 {
            script += &commands_for(part);
            continue;
        }
        for title in part.lines().filter(|line| line.starts_with("## ")) {
            script += &format!("echo '{title}'\n");
        }
    }
    script
}

/// A block that is not commands is a file, and names itself in a comment on its first line. A
/// relative name is in the folder that the reader is in by then.
fn commands_for(block: &str) -> String {
    let (language, text) = block.split_once('\n').unwrap();
    match (language, text.lines().next().and_then(|line| line.strip_prefix("# "))) {
        ("sh", _) => text.into(),
        // The lines are added at the top, because the first of two values counts.
        (_, Some("/etc/ssh/sshd_config")) => format!(
            "cat - ~/sshd_config >~/sshd_config.new <<EOF\n{}EOF\nmv ~/sshd_config.new ~/sshd_config\n",
            text.replace("/home/ada", "$HOME")
        ),
        (_, Some(name)) => {
            format!("mkdir -p \"$(dirname {name})\"; cat >{name} <<'EOF'\n{text}EOF\n")
        }
        (_, None) => panic!("this block is neither commands nor a file: {block}"),
    }
}
