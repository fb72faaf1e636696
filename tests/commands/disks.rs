//! Disks that are full or read-only.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use crate::releases::{published_files, release, user_with_keyring};
use crate::support::{
    BINARY, NOW, Run, User, assert_has, corpus, each, files_under, many_certificates, text,
};

const NOBODY: u32 = 65534;

#[test]
fn a_write_that_fails_changes_nothing() {
    let user = User::with("@noise/subject.cert");
    let before = user.files();
    let limited = ["sh", "-c", "trap '' XFSZ; ulimit -f 0; exec \"$0\" \"$@\"", BINARY];
    for line in ["import @noise/ca.cert", "trust Ada verified", "export Ada -o ada.txt"] {
        let run = Run::of(&mut user.command_through(&limited, line));
        assert_eq!(run.status, Some(1));
        assert_has(&run.err, "larger than the system allows");
    }
    assert_eq!(Run::of(&mut user.command_through(&limited, "list")).status, Some(0));
    assert_eq!(user.files(), before);
    assert_eq!(fs::read_dir(user.path("")).unwrap().count(), 1, "no part of the export is left");
}

#[test]
fn a_read_only_keyring_can_be_read_and_says_why_it_cannot_be_changed() {
    let user = User::with("@noise/subject.cert");
    user.json("trust Ada verified");
    user.write("ca.cert", fs::read(corpus("noise/ca.cert")).unwrap());
    let owner = Unprivileged::new(&user);
    let (shell, run) = (|line| owner.shell(line), |line| owner.run(line));
    let before = user.files();

    let notes = user.path(&user.file_in("notes")).parent().unwrap().to_owned();
    fs::set_permissions(&notes, Permissions::from_mode(0o500)).unwrap();
    for line in ["rename Ada Other", "undo"] {
        assert_has(
            &run(line).err,
            "permission is denied. Nothing was changed. Check its owner and mode.",
        );
    }
    shell("rm -r ring/cache && chmod -R a-w ring");
    for line in ["list", "show Ada", "export Ada", "inbox", "check", "inspect ca.cert"] {
        assert_eq!(run(line).status, Some(0), "{line}");
    }
    for line in ["import ca.cert", "remove Ada", "check --repair"] {
        assert_has(&run(line).err, "Cannot write to ring: permission is denied.");
    }
    shell("chmod -R u+w ring");
    assert_eq!(user.files(), before);
}

#[test]
fn a_read_only_keyring_of_format_2_publishes_what_its_release_did() {
    let user = user_with_keyring("2");
    let owner = Unprivileged::new(&user);
    owner.shell("rm -rf ring/cache && chmod -R a-w ring");
    let published = published_files(|line| owner.run(&format!("{line} --at {NOW}")).out);
    owner.shell("chmod -R u+w ring");
    assert_eq!(published, fs::read_to_string(release("2.published")).unwrap());
}

#[test]
fn a_reader_that_cannot_write_sees_all_of_an_interrupted_change() {
    let user = User::with("@noise/subject.cert @noise/ca.cert @ssh/ed25519.pub");
    user.json("list");
    // The state after a kill: of two entries that go to the trash, one has been moved there.
    let [ada, ca] = ["Ada Okafor", "Example CA"].map(|name| text(&user.entry(name)["id"]));
    user.write(&format!("ring/trash/{}/{ada}", &ada[..2]), "");
    user.write(&format!("ring/tmp/committed/add+trash+{ca}"), "");
    user.write("backup.pass", "for the backup");
    let owner = Unprivileged::new(&user);
    owner.shell("chmod -R a-w ring");

    assert_eq!(each(&owner.run("list --json").json("list")["entries"], "label"), ["ada@ed25519"]);
    assert_has(&owner.run("export 'Example CA'").err, "One in the trash does.");
    let backup = owner.run("backup -o saved --key-passphrase-file backup.pass");
    assert_eq!(backup.status, Some(0), "{}", backup.err);
    assert!(user.path("ring/tmp/committed").exists());
    owner.shell("chmod -R u+w ring");

    let restored = User::new();
    user.send("saved", &restored);
    user.send("backup.pass", &restored);
    restored.json("import saved --key-passphrase-file backup.pass");
    assert_eq!(restored.labels("--trash"), ["Ada Okafor", "Example CA"]);
}

#[test]
fn undo_is_not_promised_if_its_history_cannot_be_written() {
    let user = User::with("@noise/subject.cert");
    user.json("rename Ada First");
    let owner = Unprivileged::new(&user);
    owner.shell("chmod a-w ring/cache/undo");
    let trusted = owner.run("trust First verified");
    assert_eq!(trusted.status, Some(0));
    assert_has(&trusted.err, "This cannot be undone, because ring/cache/undo is not writable.");
    assert!(!trusted.err.contains("keyloft undo"));
    assert_has(&owner.run("undo").err, "permission is denied. Nothing was changed.");
    assert_has(&owner.run("list").out, "First");

    owner.shell("chmod u+w ring/cache/undo");
    assert_has(&owner.run("undo").err, "Undone: ");
    assert_eq!(user.labels("trust:verified"), ["Ada Okafor"]);
}

#[test]
fn a_keyring_can_be_created_under_a_parent_that_cannot_be_read() {
    let user = User::new();
    user.write("ca.cert", fs::read(corpus("noise/ca.cert")).unwrap());
    fs::create_dir_all(user.path("parent/ring")).unwrap();
    let owner = Unprivileged::new(&user);
    owner.shell("chmod 111 parent");
    let import = owner.run("import ca.cert --keyring parent/ring");
    owner.shell("chmod 700 parent");
    assert_eq!(import.status, Some(0), "{}", import.err);
    assert_eq!(user.labels("--keyring parent/ring"), ["Example CA"]);
}

#[test]
#[ignore = "needs unshare and the right to mount a tmpfs"]
fn a_full_or_read_only_disk_destroys_nothing() {
    let user = User::new();
    let mut disk = Disk::mount(&user);
    user.json("import @noise/subject.cert @zeromq/pyzmq.key_secret");
    let before = user.files();

    user.write("many.txt", many_certificates(1, 400));
    let message = user.fails("import many.txt", "io");
    assert_has(&message, "the disk is full. Nothing was changed. Free some space and try again.");
    assert_eq!(user.files(), before);

    assert!(fs::write(user.path("ring/drop/filler"), vec![0; 1 << 20]).is_err());
    for line in ["trust Ada verified", "passphrase", "export Ada -o ring/drop/ada.txt"] {
        assert_has(&user.fails(line, "io"), "the disk is full");
    }
    assert_eq!(user.labels("").len(), 2);
    fs::remove_file(user.path("ring/drop/filler")).unwrap();
    assert_eq!(user.files(), before);

    disk.remount("ro");
    assert_has(&user.fails("import many.txt", "io"), "the disk is read-only");
    assert_eq!(user.labels("").len(), 2);
    user.json("backup -o saved");
    assert_eq!(user.files(), before);

    disk.remount("rw,size=16m");
    assert_eq!(each(&user.json("import many.txt")["added"], "id").len(), 400);
    user.json("check");
}

#[test]
#[ignore = "needs unshare and the right to mount a tmpfs"]
fn a_folder_on_another_disk_is_refused_before_the_commit_point() {
    let (user, other) = (User::with("@noise/subject.cert"), User::new());
    let _disk = Disk::mount(&other);
    std::os::unix::fs::symlink(other.path("ring"), user.path("ring/trash")).unwrap();
    assert_has(&user.fails("remove Ada", "io"), "another disk");
    assert_eq!(files_under(&other.path("ring")).len(), 0);
    assert_eq!(text(&user.json("import @noise/ca.cert")["added"][0]["label"]), "Example CA");
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_is_a_problem() {
    let user = User::with("@noise/subject.cert");
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let run = Run::of(user.command("export Ada").stdout(full));
    assert_eq!(run.status, Some(1));
    assert_has(&run.err, "Cannot write to standard output: the disk is full.");
}

/// Runs commands as the owner of the user's folder, in a way that makes file modes apply. They do
/// not apply to root, so root runs a copy of the binary as another user.
struct Unprivileged<'a> {
    user: &'a User,
    is_root: bool,
}

impl<'a> Unprivileged<'a> {
    fn new(user: &'a User) -> Self {
        let owner = Self { user, is_root: user.path("").metadata().unwrap().uid() == 0 };
        owner.shell(match owner.is_root {
            true => "cp \"$0\" keyloft && chown -R 65534 .",
            false => "ln -s \"$0\" keyloft",
        });
        owner
    }

    fn shell(&self, line: &str) {
        assert!(self.user.bare(&["sh", "-c", line, BINARY], "").status().unwrap().success());
    }

    fn run(&self, line: &str) -> Run {
        let mut command = self.user.bare(&[self.user.path("keyloft").to_str().unwrap()], line);
        command.env("KEYLOFT_KEYRING", "ring");
        Run::of(if self.is_root { command.uid(NOBODY).gid(NOBODY) } else { &mut command })
    }
}

/// A small tmpfs as the user's keyring folder. It is mounted where only a shell of our own
/// sees it, and goes away with that shell.
struct Disk(Child);

impl Disk {
    fn mount(user: &User) -> Self {
        fs::create_dir(user.path("disk")).unwrap();
        let script = "mount -t tmpfs -o size=512k tmpfs disk && echo &&
            while read options; do mount -o remount,$options disk && echo || exit; done";
        let mut shell = Command::new("unshare");
        shell.args(["--map-root-user", "--mount", "sh", "-c", script]).current_dir(user.path(""));
        let mut disk = Self(shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        disk.wait_for_line();
        let inside = format!("/proc/{}/cwd/disk", disk.0.id());
        std::os::unix::fs::symlink(inside, user.path("ring")).unwrap();
        disk
    }

    fn remount(&mut self, options: &str) {
        writeln!(self.0.stdin.as_mut().unwrap(), "{options}").unwrap();
        self.wait_for_line();
    }

    fn wait_for_line(&mut self) {
        let mut output = BufReader::new(self.0.stdout.as_mut().unwrap());
        assert_eq!(output.read_line(&mut String::new()).unwrap(), 1, "mounting failed");
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.0.wait();
    }
}
