//! The outputs of `publish` that the settings list.

use std::fmt;
use std::path::{Path, PathBuf};

use keyring_format::Format;

use super::file::Setting;

/// A kind of file or folder that another program enforces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputForm {
    AuthorizedKeys,
    AllowedSigners,
    KnownHosts,
    SshCa,
    Krl,
    Curve,
    NdnAnchors,
}

/// What to publish, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub form: OutputForm,
    /// The filters that choose the entries. A KRL has none.
    pub query: String,
    pub path: PathBuf,
    pub retired: RetiredSigners,
}

/// What becomes of a retired or replaced key in `allowed-signers`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RetiredSigners {
    #[default]
    Drop,
    /// It stays with `valid-before`, so that what it signed before stays good.
    Keep,
}

/// One `[[publish]]` table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListedOutput {
    pub output: Output,
    /// The keyring that it is published from. `None` is the one in the platform's data folder.
    pub keyring: Option<PathBuf>,
}

impl OutputForm {
    pub const ALL: [Self; 7] = [
        Self::AuthorizedKeys,
        Self::AllowedSigners,
        Self::KnownHosts,
        Self::SshCa,
        Self::Krl,
        Self::Curve,
        Self::NdnAnchors,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::AuthorizedKeys => "authorized-keys",
            Self::AllowedSigners => "allowed-signers",
            Self::KnownHosts => "known-hosts",
            Self::SshCa => "ssh-ca",
            Self::Krl => "krl",
            Self::Curve => "curve",
            Self::NdnAnchors => "ndn-anchors",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|form| form.name() == name)
    }

    /// The format of the entries that it can hold.
    pub fn format(self) -> Format {
        match self {
            Self::Curve => Format::Zeromq,
            Self::NdnAnchors => Format::Ndn,
            _ => Format::Ssh,
        }
    }

    pub fn is_folder(self) -> bool {
        matches!(self, Self::Curve | Self::NdnAnchors)
    }
}

impl fmt::Display for OutputForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().fmt(f)
    }
}

/// Adds each valid table of `setting` to `outputs`, and returns the errors of the others.
/// Relative paths start at `folder`.
pub(super) fn read(
    setting: &Setting<'_>,
    folder: &Path,
    outputs: &mut Vec<ListedOutput>,
) -> Result<(), String> {
    let mut errors = Vec::new();
    for (number, table) in (1..).zip(setting.tables()?) {
        let cause = match read_table(&table, folder) {
            Ok(new) if outputs.iter().any(|old| old.output.path == new.output.path) => {
                "an earlier one has the same output".to_owned()
            }
            Ok(new) => {
                outputs.push(new);
                continue;
            }
            Err(cause) => cause,
        };
        errors.push(format!("[[publish]] number {number}: {cause}"));
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.join("; ")) }
}

fn read_table(table: &[Setting<'_>], folder: &Path) -> Result<ListedOutput, String> {
    let (mut form, mut query, mut path, mut keyring) = (None, String::new(), None, None);
    let mut retired = RetiredSigners::Drop;
    for setting in table {
        match setting.name {
            "form" => {
                let names = OutputForm::ALL.map(OutputForm::name).join(", ");
                let unknown = || setting.expected(&format!("one of {names}"));
                form = Some(OutputForm::named(setting.text()?).ok_or_else(unknown)?);
            }
            "query" => query = setting.text()?.to_owned(),
            "output" => path = Some(resolve(setting, folder)?),
            "keyring" => keyring = Some(resolve(setting, folder)?),
            "keep-retired" if setting.flag()? => retired = RetiredSigners::Keep,
            "keep-retired" => {}
            other => {
                let known = "form, query, output, keyring, keep-retired";
                return Err(format!("\"{other}\" is not one of {known}"));
            }
        }
    }
    let (form, path) = (form.ok_or("it has no form")?, path.ok_or("it has no output")?);
    if retired == RetiredSigners::Keep && form != OutputForm::AllowedSigners {
        return Err("keep-retired goes only with allowed-signers".into());
    }
    Ok(ListedOutput { output: Output { form, query, path, retired }, keyring })
}

fn resolve(setting: &Setting<'_>, folder: &Path) -> Result<PathBuf, String> {
    let path = Path::new(setting.text()?);
    match path.strip_prefix("~") {
        _ if path.as_os_str().is_empty() => Err(setting.expected("a path")),
        Ok(rest) => Ok(std::env::home_dir().ok_or("there is no home folder for ~")?.join(rest)),
        Err(_) => Ok(folder.join(path)),
    }
}
