//! Runs the commands of `docs/recipes.md`, in order and as they are written.

use std::fs;

use super::shell::Shell;

const PAGE: &str = include_str!("../../docs/recipes.md");

#[test]
#[ignore = "needs .ci/peers"]
fn the_recipes_work() {
    let (shell, mut output) = (Shell::new(), String::new());
    shell.set_up_sshd("");
    shell.ok("git config --global user.name Ada; git config --global user.email ada@example.org
              ssh-keygen -q -t ed25519 -N '' -C carol@desk -f carol");
    for block in PAGE.split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        // A block that is not commands is a file, and names itself in a comment on its first line.
        match (language, text.lines().next().and_then(|line| line.strip_prefix("# "))) {
            ("sh", _) => output += &(shell.ok(text) + "\n"),
            (_, Some("/etc/ssh/sshd_config")) => shell.set_up_sshd(&text.replace("/home/ada", "~")),
            (_, Some(name)) => {
                let path = shell.bench.path(name.trim_start_matches("~/"));
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, text).unwrap();
            }
            (_, None) => panic!("this block is neither commands nor a file: {block}"),
        }
    }
    for line in ["logged in", "certified", "G ada@example.org", "hello, sensor", "valid: True"] {
        assert!(output.lines().any(|it| it == line), "{line:?} is not in {output}");
    }
    // The last recipe has revoked the key, which the agent still holds.
    shell.fails("ssh server true", "Permission denied (publickey)");
}
