//! Reading a TOML file and reporting each error with its line number.

use std::io::{self, Read};
use std::path::Path;

use keyring_format::decode_text;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Problem, ProblemKind};

/// The size limit. Real settings are far smaller, and the file is read before the first frame.
const MAX_BYTES: u64 = 1 << 20;

pub(super) struct TomlFile {
    name: String,
    text: String,
}

/// One `name = value` of a file.
pub(super) struct Setting<'a> {
    /// The name of the enclosing table, or "" at the top level.
    pub(super) table: &'a str,
    pub(super) name: &'a str,
    value: &'a DeValue<'a>,
}

impl TomlFile {
    pub(super) fn new(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: text.to_owned() }
    }

    /// Reads the file, or returns `None` if it does not exist.
    pub(super) fn read(path: &Path) -> Result<Option<Self>, Problem> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        match std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        {
            Ok(len) if len as u64 > MAX_BYTES => {
                Err(Problem::new(ProblemKind::TooLarge, format!("{name}: it is larger than 1 MiB")))
            }
            Ok(_) => Ok(Some(Self { name, text: decode_text(&bytes) })),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Problem::new(ProblemKind::Io, format!("{name}: {error}"))),
        }
    }

    /// Calls `apply` for each setting in file order, and returns the errors.
    pub(super) fn apply_each(
        &self,
        mut apply: impl FnMut(Setting<'_>) -> Result<(), String>,
    ) -> Vec<Problem> {
        let top = match DeTable::parse(&self.text) {
            Ok(top) => top.into_inner(),
            Err(error) => {
                return vec![
                    self.problem_at(error.span().map_or(0, |span| span.start), error.message()),
                ];
            }
        };
        let mut settings = Vec::new();
        for (name, value) in &top {
            match value.get_ref() {
                DeValue::Table(table) => settings.extend(
                    table
                        .iter()
                        .map(|(inner, value)| setting_with_offset(name.get_ref(), inner, value)),
                ),
                _ => settings.push(setting_with_offset("", name, value)),
            }
        }
        settings.sort_by_key(|(offset, _)| *offset);
        let errors = settings
            .into_iter()
            .filter_map(|(offset, setting)| Some((offset, apply(setting).err()?)));
        errors.map(|(offset, cause)| self.problem_at(offset, &cause)).collect()
    }

    fn problem_at(&self, offset: usize, cause: &str) -> Problem {
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Problem::new(ProblemKind::Damaged, format!("{}:{line}: {cause}", self.name))
    }
}

fn setting_with_offset<'a>(
    table: &'a str,
    name: &'a Spanned<impl AsRef<str>>,
    value: &'a Spanned<DeValue<'a>>,
) -> (usize, Setting<'a>) {
    (name.span().start, Setting { table, name: name.get_ref().as_ref(), value: value.get_ref() })
}

impl Setting<'_> {
    pub(super) fn text(&self) -> Result<&str, String> {
        self.value.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// Returns the value as a list of strings. A single string counts as a list of one.
    pub(super) fn strings(&self) -> Result<Vec<&str>, String> {
        let strings = match self.value {
            DeValue::Array(list) => list.iter().map(|item| item.get_ref().as_str()).collect(),
            one => one.as_str().map(|text| vec![text]),
        };
        strings.ok_or_else(|| self.expected("text in quotes, or a list of such texts"))
    }

    /// Returns the settings of each table in a list of tables.
    pub(super) fn tables(&self) -> Result<Vec<Vec<Setting<'_>>>, String> {
        let tables = self.value.as_array().and_then(|list| {
            let tables = list.iter().map(|item| {
                let table = item.get_ref().as_table()?;
                Some(
                    table
                        .iter()
                        .map(|(name, value)| setting_with_offset(self.name, name, value).1)
                        .collect(),
                )
            });
            tables.collect()
        });
        tables.ok_or_else(|| self.expected(&format!("tables that start with [[{}]]", self.name)))
    }

    pub(super) fn flag(&self) -> Result<bool, String> {
        self.value.as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub(super) fn number(&self) -> Result<u16, String> {
        let number = self
            .value
            .as_integer()
            .and_then(|digits| u16::from_str_radix(digits.as_str(), digits.radix()).ok());
        number.filter(|&number| number > 0).ok_or_else(|| self.expected("a number from 1 to 65535"))
    }

    pub(super) fn expected(&self, what: &str) -> String {
        format!("{} takes {what}", self.name)
    }
}
