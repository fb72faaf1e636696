//! The keys that every game starts from.

use keyring_format::{Encoding, Fingerprint, Format, Protection, Random, Secret, Subject};

use crate::test_support::{NOW, World};

/// Each list has one key of each format, in the order of [`Format::ALL`].
pub struct Keys {
    /// The user generated these.
    pub own: Vec<Secret>,
    /// The user has these in files, and may import them at any step.
    pub late: Vec<Secret>,
    /// The user has verified these.
    pub friend: Vec<Secret>,
    pub sender: Vec<Secret>,
}

impl Keys {
    pub fn generate() -> Self {
        let mut world = World::new();
        let mut of_each_format = |owner: &str| -> Vec<Secret> {
            let key = |&format: &Format| match format {
                // An empty comment invites the sender to fill it in.
                Format::Ssh if owner == "Late" => world.key(format, ""),
                _ => world.key(format, &name(owner, format)),
            };
            Format::ALL.iter().map(key).collect()
        };
        let [own, late, friend, sender] =
            ["Me", "Late", "Friend", "Other"].map(&mut of_each_format);
        Self { own, late, friend, sender }
    }

    pub fn is_senders(&self, key: &Fingerprint) -> bool {
        self.sender.iter().any(|secret| secret.key(*key).is_some())
    }
}

pub fn name(owner: &str, format: Format) -> String {
    match format {
        Format::Ndn => format!("/{owner}/{format}"),
        _ => format!("{owner}-{format}"),
    }
}

pub fn subject(secret: &Secret) -> &Subject {
    &secret.certificate().subject
}

pub fn in_format(secrets: &[Secret], format: Format) -> &Secret {
    secrets.iter().find(|secret| subject(secret).format() == format).unwrap()
}

/// Returns the secret as a file that needs no passphrase. Noise has no such form.
pub fn unencrypted(secret: &Secret, random: Random<'_>) -> Option<Vec<u8>> {
    let file =
        secret.export(secret.certificate(), Encoding::Armor, Protection::Unencrypted, *NOW, random);
    file.ok().map(|file| file.expose().to_vec())
}
