//! The user's settings, theme and key bindings.

mod actions;
mod file;
mod key;
mod keymap;
mod outputs;
#[cfg(test)]
mod tests;
mod theme;

use std::env;
use std::path::{Path, PathBuf};
use std::time::Duration;

use keyring_format::Policy;

pub(crate) use actions::{ACTIONS, Action, ActionSpec, Target, View};
use file::{Setting, TomlFile};
pub(crate) use key::Key;
pub(crate) use keymap::Keymap;
pub use outputs::{ListedOutput, Output, OutputForm, RetiredSigners};
pub(crate) use theme::{StyleRole, Theme};

use crate::error::Problem;

/// The values from the settings file. A missing or invalid setting keeps its default.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub(crate) theme: Theme,
    pub(crate) keymap: Keymap,
    pub(crate) ascii: bool,
    pub(crate) mouse: bool,
    pub(crate) lock_after: Duration,
    pub(crate) ending_days: u16,
    /// False if `NO_COLOR` is set.
    pub(crate) color: bool,
    policy: Option<Policy>,
    outputs: Vec<ListedOutput>,
    path: Option<PathBuf>,
    problems: Vec<Problem>,
}

impl Default for Settings {
    fn default() -> Self {
        let mut theme = Theme::default();
        let (name, text) = theme::BUILT_IN[0];
        let problems = apply_theme_file(&mut theme, &TomlFile::new(name, text));
        Self {
            theme,
            keymap: Keymap::default(),
            ascii: false,
            mouse: true,
            lock_after: Duration::from_secs(5 * 60),
            ending_days: 30,
            color: true,
            policy: Some(Policy::Standard),
            outputs: Vec::new(),
            path: None,
            problems,
        }
    }
}

impl Settings {
    /// Reads the file that `KEYLOFT_CONFIG` names, or `config.toml` in the platform's config folder.
    pub fn load() -> Self {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let path = variable("KEYLOFT_CONFIG").map(PathBuf::from).or_else(|| {
            directories::ProjectDirs::from("", "", "keyloft")
                .map(|folders| folders.config_dir().to_owned().join("config.toml"))
        });
        let path = path.map(|path| if path.is_dir() { path.join("config.toml") } else { path });
        let mut settings = path.map_or_else(Self::default, |path| {
            Self::read(&std::path::absolute(&path).unwrap_or(path))
        });
        for listed in settings.outputs.iter_mut().filter(|listed| listed.keyring.is_none()) {
            listed.keyring = variable("KEYLOFT_KEYRING").map(PathBuf::from);
        }
        settings.ascii |= variable("KEYLOFT_ASCII").is_some();
        if variable("NO_COLOR").is_some() {
            settings.color = false;
            settings.theme = settings.theme.without_color();
        }
        settings
    }

    /// Returns the review policy for entries that have none of their own, or `None` if an error in
    /// the file may have hidden it.
    pub fn policy(&self) -> Option<Policy> {
        self.policy
    }

    /// Returns the outputs of `publish`, for every keyring.
    pub fn outputs(&self) -> &[ListedOutput] {
        &self.outputs
    }

    /// The errors in the settings and theme files, each with its file name and line.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub(crate) fn file_name(&self) -> String {
        self.path.as_ref().map_or("config.toml".into(), |path| path.display().to_string())
    }

    /// Returns the folders to watch for changes to the settings.
    pub(crate) fn folders(&self) -> Vec<PathBuf> {
        self.path
            .as_deref()
            .and_then(Path::parent)
            .map(Path::to_owned)
            .into_iter()
            .chain(self.themes_folder())
            .collect()
    }

    /// Returns the built-in themes, followed by the user's own.
    pub(crate) fn themes(&self) -> Vec<(String, Theme)> {
        let files = self
            .themes_folder()
            .and_then(|folder| folder.read_dir().ok())
            .into_iter()
            .flatten()
            .flatten();
        let mut own: Vec<_> = files
            .filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".toml")?.to_owned()))
            .collect();
        own.retain(|name| theme::BUILT_IN.iter().all(|(built_in, _)| built_in != name));
        own.sort();
        let names = theme::BUILT_IN.iter().map(|(name, _)| (*name).to_owned()).chain(own);
        let themes = names.filter_map(|name| Some((self.find_theme(&name).ok()?.0, name)));
        themes
            .map(|(theme, name)| (name, if self.color { theme } else { theme.without_color() }))
            .collect()
    }

    pub(crate) fn read(path: &Path) -> Self {
        let mut settings = Self { path: Some(path.to_owned()), ..Self::default() };
        match TomlFile::read(path) {
            Ok(Some(file)) => {
                let (mut was_parsed, mut has_policy, mut may_hide_policy) = (false, false, false);
                let problems = file.apply_each(|setting| {
                    let outcome = settings.apply(&setting);
                    was_parsed = true;
                    has_policy |=
                        outcome.is_ok() && (setting.table, setting.name) == ("", "policy");
                    may_hide_policy |= outcome.is_err() && may_be_policy(&setting);
                    outcome
                });
                if (!was_parsed && !problems.is_empty()) || (may_hide_policy && !has_policy) {
                    settings.policy = None;
                }
                settings.problems.extend(problems);
            }
            Ok(None) => {}
            Err(problem) => {
                settings.policy = None;
                settings.problems.push(problem);
            }
        }
        settings
    }

    fn apply(&mut self, setting: &Setting<'_>) -> Result<(), String> {
        match (setting.table, setting.name) {
            ("", "theme") => {
                let (theme, problems) = self.find_theme(setting.text()?)?;
                self.theme = theme;
                self.problems.extend(problems);
            }
            ("", "policy") => {
                self.policy = match setting.text()? {
                    "standard" => Some(Policy::Standard),
                    "anonymous" => Some(Policy::Anonymous),
                    _ => return Err(setting.expected("\"standard\" or \"anonymous\"")),
                }
            }
            ("", "ascii") => self.ascii = setting.flag()?,
            ("", "mouse") => self.mouse = setting.flag()?,
            ("", "lock-after-seconds") => {
                self.lock_after = Duration::from_secs(setting.number()?.into())
            }
            ("", "ending-days") => self.ending_days = setting.number()?,
            ("", "publish") => {
                let folder = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
                outputs::read(setting, folder, &mut self.outputs)?;
            }
            ("publish", _) => return Err("write [[publish]], with double brackets".into()),
            ("", other) => {
                return Err(format!(
                    "\"{other}\" is not one of theme, policy, ascii, mouse, lock-after-seconds, ending-days, publish"
                ));
            }
            ("colors", role) => self.theme.set(role, setting.text()?)?,
            ("keys", name) => {
                let action = Action::named(name).ok_or_else(|| {
                    format!("\"{name}\" is not an action; help lists their names")
                })?;
                let key = |name| {
                    Key::parse(name).ok_or_else(|| {
                        format!("\"{name}\" is not a key such as y, ctrl-d or pagedown")
                    })
                };
                let keys: Result<Vec<_>, _> = setting.strings()?.into_iter().map(key).collect();
                self.keymap.bind(action, &keys?)?;
            }
            (other, _) => return Err(format!("[{other}] is neither [colors] nor [keys]")),
        }
        Ok(())
    }

    /// Builds the theme of this name. It starts from the default theme, applies the built-in theme
    /// of this name, and then applies the user's file of this name. At least one of the two must
    /// exist.
    fn find_theme(&self, name: &str) -> Result<(Theme, Vec<Problem>), String> {
        let built_in = theme::BUILT_IN
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(name, text)| TomlFile::new(name, text));
        let own =
            self.themes_folder().map(|folder| TomlFile::read(&folder.join(format!("{name}.toml"))));
        let own = own.transpose().map_err(|problem| problem.message.to_string())?.flatten();
        if built_in.is_none() && own.is_none() {
            let names = theme::BUILT_IN.map(|(name, _)| name).join(", ");
            return Err(format!(
                "\"{name}\" is not one of {names}, and there is no themes/{name}.toml"
            ));
        }
        let mut theme = Self::default().theme;
        let problems = built_in
            .iter()
            .chain(&own)
            .flat_map(|file| apply_theme_file(&mut theme, file))
            .collect();
        Ok((theme, problems))
    }

    fn themes_folder(&self) -> Option<PathBuf> {
        Some(self.path.as_deref()?.parent()?.join("themes"))
    }
}

/// Returns whether a setting that has an error could be a misspelt or misplaced policy.
fn may_be_policy(setting: &Setting<'_>) -> bool {
    let value = setting.text().unwrap_or_default();
    let text = [setting.table, setting.name, value].join(" ").to_lowercase();
    value.trim().parse::<Policy>().is_ok() || text.contains("policy") || text.contains("anonym")
}

fn apply_theme_file(theme: &mut Theme, file: &TomlFile) -> Vec<Problem> {
    file.apply_each(|setting| theme.set(setting.name, setting.text()?))
}
