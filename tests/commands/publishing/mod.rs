//! `publish`. `tests/peers` gives its output to the programs that enforce it.

mod access;
mod endings;
mod files;
mod mistyped;
mod rules;

use crate::support::{User, text};

/// Returns the type and the base64 of a new SSH key that `User::new()` does not have.
fn new_key() -> String {
    let owner = User::new();
    owner.generate("ssh", "key");
    owner.ok("export key").out.strip_suffix(" key\n").unwrap().to_owned()
}

/// Imports `content`, in which KEY stands for `key`.
fn import(user: &User, key: &str, content: &str) {
    user.write("mail.txt", content.replace("KEY", key) + "\n");
    user.json("import mail.txt");
}

/// Imports `content` as the body of a mail.
fn mail(user: &User, key: &str, content: &str) {
    import(user, key, &format!("From: Mal\nTo: me@example.org\nSubject: key\n\n{content}"));
}

/// Lists one output in the settings. `lines` has its form, its query and any other setting.
fn list_output(user: &User, lines: &str) {
    let paths = format!(
        "output = '{}'\nkeyring = '{}'",
        user.path("keys").display(),
        user.path("ring").display()
    );
    user.write(".config/keyloft/config.toml", format!("[[publish]]\n{lines}\n{paths}\n"));
}

/// Returns a user who has imported `content` and verified its key under the name carol.
fn verified(key: &str, content: &str) -> User {
    let user = User::new();
    import(&user, key, content);
    let id = text(&user.json("list")["entries"][0]["id"]);
    user.json(&format!("rename {id} carol"));
    user.json("trust carol verified");
    user
}

/// Returns the published lines that have `key`, without their markers and with KEY in its place.
/// If there are none, returns why entries were left out.
fn published(user: &User, key: &str, form: &str) -> Result<Vec<String>, String> {
    selected(user, key, &format!("{form} format:ssh"))
}

/// Like [`published`] for a form and a query.
fn selected(user: &User, key: &str, arguments: &str) -> Result<Vec<String>, String> {
    let answer = user.json(&format!("publish {arguments}"));
    let all = text(&answer["text"]);
    let lines = all.lines().filter(|line| line.contains(key));
    let lines: Vec<_> =
        lines.map(|it| it.rsplit_once(" keyloft-").unwrap().0.replace(key, "KEY")).collect();
    if lines.is_empty() { Err(answer["left_out"].to_string()) } else { Ok(lines) }
}
