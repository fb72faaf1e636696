//! A scratch folder with a keyring in it, and the binary run there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use keyring_format::{Encoding, Format, Profile, Secret};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use serde_json::Value;
use tempfile::TempDir;

use crate::schema;

pub const BINARY: &str = env!("CARGO_BIN_EXE_keyloft");
pub const NOW: &str = "2027-01-15T12:00:00Z";

/// The signing keys of `noise/subject.cert` and `noise/ca.cert`.
pub const ADA: &str = "cd:95:0a:32:20:1e:39:03:4e:46:93:46:61:65:33:f3";
pub const CA: &str = "1c:90:60:9c:5e:68:81:83:10:7c:91:11:3b:d6:51:50";

/// One user. Commands run in their folder, and the keyring is `ring` inside it.
pub struct User {
    home: TempDir,
}

pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl User {
    pub fn new() -> Self {
        Self { home: TempDir::new().unwrap() }
    }

    /// A user who has imported `files`.
    pub fn with(files: &str) -> Self {
        let user = Self::new();
        user.json(&format!("import {files}"));
        user
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn send(&self, name: &str, to: &Self) {
        to.write(name, self.read(name));
    }

    /// `line` is split as a shell would at spaces and single quotes. `@NAME` is a file of the
    /// corpus. The keyring, the time and both passphrases are given unless `line` gives them.
    pub fn command(&self, line: &str) -> Command {
        self.command_through(&[BINARY], line)
    }

    /// The same behind a wrapper: `program` ends with the binary.
    pub fn command_through(&self, program: &[&str], line: &str) -> Command {
        let defaults = [
            ["--keyring", "ring"],
            ["--at", NOW],
            ["--passphrase-file", "@keyring.pass"],
            ["--key-passphrase-file", "@key.pass"],
        ];
        let missing = defaults.iter().filter(|[option, _]| !line.contains(option));
        let missing: Vec<_> = missing.map(|pair| pair.join(" ")).collect();
        self.bare(program, &format!("{} {line}", missing.join(" ")))
    }

    /// With no option but those of `line`.
    pub fn bare(&self, program: &[&str], line: &str) -> Command {
        let mut command = Command::new(program[0]);
        command.args(&program[1..]).current_dir(self.home.path()).stdin(Stdio::null());
        command.env_clear().env("HOME", self.home.path()).env("TZ", "Pacific/Auckland");
        command.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.args(words(line).iter().map(|word| match word.strip_prefix('@') {
            Some(name) => corpus(name).into_os_string(),
            None => word.into(),
        }));
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    /// A command that must succeed, with plain output.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.status, Some(0), "{line}: {}", run.err);
        run
    }

    /// The output with `--json`, whatever the outcome.
    #[track_caller]
    pub fn answer(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).json(&words(line)[0])
    }

    /// A command that must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        let answer = self.answer(line);
        assert_eq!(answer["problems"], serde_json::json!([]), "{line}");
        answer
    }

    /// A command that must have just one problem, with this code. Gives its message.
    #[track_caller]
    pub fn fails(&self, line: &str, code: &str) -> String {
        let answer = self.answer(line);
        assert_eq!(each(&answer["problems"], "code"), [code], "{line}: {}", answer["problems"]);
        text(&answer["problems"][0]["message"])
    }

    #[track_caller]
    pub fn entry(&self, selector: &str) -> Value {
        self.json(&format!("show '{selector}'"))["entry"].take()
    }

    /// Gives the new entry's id.
    #[track_caller]
    pub fn generate(&self, format: &str, name: &str) -> String {
        text(&self.json(&format!("generate --format {format} --name '{name}'"))["entry"]["id"])
    }

    /// Imports a later signature, and gives its id.
    #[track_caller]
    pub fn receive(&self, file: &str) -> String {
        text(&self.json(&format!("import {file}"))["pending"][0]["id"])
    }

    #[track_caller]
    pub fn labels(&self, query: &str) -> Vec<String> {
        each(&self.json(&format!("list {query}"))["entries"], "label")
    }

    /// All that the commands can say about the keyring's content.
    pub fn everything(&self) -> Vec<Value> {
        ["list", "list --trash", "inbox", "inbox --rejected"].map(|line| self.json(line)).into()
    }

    /// The keyring's files, without the disposable ones.
    pub fn files(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut files = files_under(&self.path("ring"));
        files.retain(|path, _| {
            !["cache", "lock", "tmp/last-change"].iter().any(|it| path.starts_with(it))
        });
        files
    }

    /// The first file in one of the keyring's folders, as a path from the user's own.
    pub fn file_in(&self, folder: &str) -> String {
        let path = self.files().into_keys().find(|path| path.starts_with(folder)).unwrap();
        format!("ring/{}", path.display())
    }

    /// Another user with a copy of the keyring.
    pub fn duplicate(&self) -> Self {
        let copy = Self::new();
        self.copy_files_to(&copy);
        copy
    }

    pub fn copy_files_to(&self, other: &Self) {
        for (path, bytes) in self.files() {
            other.write(&format!("ring/{}", path.display()), bytes);
        }
    }
}

impl Run {
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn json(&self, command: &str) -> Value {
        let output: Value = serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}: {}{}", self.out, self.err));
        assert_eq!(schema::faults(command, &output), [""; 0], "{output}");
        let codes = each(&output["problems"], "code");
        let status = if codes.contains(&"usage".into()) { 2 } else { i32::from(!codes.is_empty()) };
        assert_eq!((self.status, self.err.as_str()), (Some(status), ""), "{output}");
        output
    }
}

impl From<Output> for Run {
    #[track_caller]
    fn from(output: Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let is_hostile = |c: char| {
            (c.is_control() && !"\n\t".contains(c))
                || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        };
        assert!(!out.contains(is_hostile) && !err.contains(is_hostile), "{out:?} {err:?}");
        Self { status: output.status.code(), out, err }
    }
}

pub fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus").join(name)
}

pub fn files_under(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = walkdir::WalkDir::new(folder).into_iter().flatten().map(|found| found.into_path());
    let file =
        |path: PathBuf| (path.strip_prefix(folder).unwrap().into(), fs::read(&path).unwrap());
    paths.filter(|path| path.is_file()).map(file).collect()
}

/// `count` different certificates in one text, the same for the same `seed`.
pub fn many_certificates(seed: u64, count: usize) -> Vec<u8> {
    let (mut random, now) = (ChaCha20Rng::seed_from_u64(seed), NOW.parse().unwrap());
    let one = |number| {
        let profile = Profile::new(format!("peer {seed}-{number}"), "", "");
        let secret = Secret::generate(Format::Noise, &profile, &[], now, &mut random).unwrap();
        secret.certificate().export(Encoding::Armor, now).unwrap()
    };
    (0..count).flat_map(one).collect()
}

#[track_caller]
pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string")).into()
}

/// One text field of each object in a list.
#[track_caller]
pub fn each(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| text(&item[field])).collect()
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}

pub fn words(line: &str) -> Vec<String> {
    let parts = line.split('\'').enumerate();
    let split = |(at, part): (usize, &str)| match at % 2 {
        0 => part.split_whitespace().map(String::from).collect(),
        _ => vec![part.to_owned()],
    };
    parts.flat_map(split).collect()
}
