//! Shared by the unit tests: a keyring in a temporary folder, and seeded keys to fill it with.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use keyring_format::{
    Algorithm, Certificate, Encoding, EntryId, Format, KeySpec, Notice, Profile, Secret, Statement,
    Subject, Terms, Time, Vault,
};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use tempfile::TempDir;

use crate::keyring::{ImportInput, Keyring, Unlocked};
use crate::model::certificate_file;
use crate::store::{CertificateFolder, FileName, SecretHeader, Store};

pub static NOW: LazyLock<Time> = LazyLock::new(|| "2027-01-15T12:00:00Z".parse().unwrap());

pub struct World {
    pub keyring: Keyring,
    pub random: ChaCha20Rng,
    store: Store,
    _folder: TempDir,
}

impl World {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let keyring = Keyring::open(folder.path()).unwrap().at(Some(*NOW));
        let store = Store::open(folder.path()).unwrap();
        drop(store.lock().unwrap());
        Self { keyring, random: ChaCha20Rng::seed_from_u64(8), store, _folder: folder }
    }

    pub fn key(&mut self, format: Format, name: &str) -> Secret {
        self.profile(format, name, "", "")
    }

    pub fn profile(&mut self, format: Format, name: &str, id: &str, role: &str) -> Secret {
        let ed25519 = [KeySpec::Of(Algorithm::Ed25519)];
        let specs = if format == Format::Ndn { &ed25519[..] } else { &[] };
        let (profile, long_ago) = (Profile::new(name, id, role), NOW.plus_days(-500));
        Secret::generate(format, &profile, specs, long_ago, &mut self.random).unwrap()
    }

    /// Makes an entry with another name from those keys of `secret` that `format` supports.
    pub fn with_same_keys(&mut self, secret: &Secret, format: Format, name: &str) -> Secret {
        let fitting = format.fitting(secret.certificate().subject.keys());
        let keys: Vec<_> =
            fitting.iter().map(|key| secret.key(key.fingerprint()).unwrap().clone()).collect();
        let public: Vec<_> = fitting.into_iter().cloned().collect();
        let subject = Subject::new(format, &Profile::new(name, "", ""), &public).unwrap();
        Secret::of(&subject, &keys, NOW.plus_days(-500), &mut self.random).unwrap()
    }

    pub fn id(secret: &Secret) -> EntryId {
        secret.certificate().subject.id()
    }

    pub fn public(secret: &Secret) -> Certificate {
        secret.certificate().clone()
    }

    /// The validity window is given in days from [`NOW`].
    pub fn signed(&mut self, of: &Secret, by: &Secret, from: i64, until: i64) -> Certificate {
        let (subject, signer) = (&of.certificate().subject, &by.certificate().subject);
        let mut terms = Terms::starting(NOW.plus_days(from), NOW.plus_days(from));
        terms.until = NOW.plus_days(until);
        terms.principals.extend((subject.format() == Format::Ssh).then(|| "ada".into()));
        let key = by.key(signer.signing_key().unwrap().fingerprint()).unwrap();
        let signature = subject.certify(signer, key, &terms, &mut self.random).unwrap();
        Certificate::new(subject.clone(), vec![signature])
    }

    /// Returns a rotation that both entries have signed.
    pub fn rotation(&mut self, old: &Secret, new: &Secret) -> Notice {
        let [key, successor_key] =
            [old, new].map(|it| it.certificate().subject.signing_key().unwrap().clone());
        let secrets = [(old, &key), (new, &successor_key)];
        let secrets = secrets.map(|(secret, key)| secret.key(key.fingerprint()).unwrap());
        let [entry, successor] = [old, new].map(Self::id);
        let statement = Statement::Rotation { key, entry, successor_key, successor };
        Notice::sign(statement, &secrets, &mut self.random).unwrap()
    }

    pub fn import(&self, certificates: &[Certificate]) {
        let mut input = ImportInput::default();
        for certificate in certificates {
            input.add_bytes("test", &certificate.export(Encoding::Armor, *NOW).unwrap());
        }
        let imported = self.keyring.import(&input, &None::<Unlocked>).unwrap();
        assert_eq!(imported.plan.problems, []);
    }

    /// Writes a certificate's file directly, as a merge would, as if it arrived `age` days ago.
    pub fn add_file(
        &self,
        certificate: &Certificate,
        folder: CertificateFolder,
        age: i64,
    ) -> PathBuf {
        let bytes = certificate.subject.to_stored(certificate.signatures.first()).unwrap();
        let name = certificate_file(folder, &certificate.subject, NOW.plus_days(-age), &bytes);
        self.put(&name, &bytes)
    }

    /// Stores a secret under a master key that no vault holds. A listing never decrypts it.
    pub fn give_secret(&mut self, secret: &Secret) {
        let header = SecretHeader::new(&secret.certificate().subject, *NOW);
        let vault = Vault::new(&[], &mut self.random);
        let (name, bytes) = header.encrypt(secret, &vault, &mut self.random).unwrap();
        self.put(&name, &bytes);
    }

    pub fn put(&self, name: &FileName, bytes: &[u8]) -> PathBuf {
        let path = self.store.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn cache(&self, name: &str) -> PathBuf {
        self.keyring.folder().join("cache").join(name)
    }

    /// Returns the sorted paths of the files of all entries.
    pub fn files(&self) -> Vec<PathBuf> {
        let walk = walkdir::WalkDir::new(self.keyring.folder()).min_depth(3).sort_by_file_name();
        let paths = walk.into_iter().map(|found| found.unwrap().into_path());
        paths.filter(|path| path.is_file() && !path.starts_with(self.cache(""))).collect()
    }

    /// Returns a handle that has nothing in memory, as a new process would.
    pub fn reopened(&self) -> Keyring {
        Keyring::open(self.keyring.folder()).unwrap().at(Some(self.keyring.now()))
    }

    /// Runs `ask` while the keyring has no index and can get none.
    pub fn without_index<T>(&self, ask: impl FnOnce(&Keyring) -> T) -> T {
        let cache = self.keyring.folder().join("cache");
        let aside = self.keyring.folder().join(".aside");
        fs::create_dir_all(&cache).unwrap();
        fs::rename(&cache, &aside).unwrap();
        fs::write(&cache, "").unwrap();
        let answer = ask(&self.reopened());
        fs::remove_file(&cache).unwrap();
        fs::rename(&aside, &cache).unwrap();
        answer
    }

    /// Updates the index once the folders' times are old enough for it to rely on them.
    pub fn settle_index(&self) {
        std::thread::sleep(std::time::Duration::from_millis(25));
        self.reopened().listing().unwrap();
    }
}

/// Changes one byte, and keeps the inode and the size.
pub fn damage(path: &Path, at: usize) {
    let mut bytes = fs::read(path).unwrap();
    if let Some(at) = at.checked_rem(bytes.len()) {
        bytes[at] ^= 0x20;
        fs::write(path, bytes).unwrap();
    }
}

pub fn copy_folder(folder: &Path) -> TempDir {
    let copy = TempDir::new().unwrap();
    for found in walkdir::WalkDir::new(folder) {
        let from = found.unwrap().into_path();
        let to = copy.path().join(from.strip_prefix(folder).unwrap());
        if from.is_dir() { fs::create_dir_all(to) } else { fs::copy(from, to).map(drop) }.unwrap();
    }
    copy
}
