//! The master keys that encrypt a keyring's secrets, and their passphrase-protected storage.

use argon2::{Argon2, Params, Version};
use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{KeyInit, XChaCha20Poly1305};
use zeroize::Zeroizing;

use crate::digest::VaultId;
use crate::error::{OrDamaged, Result, require};
use crate::formats::noise::{self, Envelope, KeyAndNonce};
use crate::key::{Passphrase, SecretBytes};
use crate::limits::Limit;
use crate::model::{Format, Secret};
use crate::random::{self, Random};
use crate::wire::{self, Reader};

const PROTECTION: &str = "ChaChaPoly_BLAKE2b_Argon2id";
const MEMORY_KIB: u32 = 64 * 1024;
const PASSES: u32 = 3;
const LANES: u32 = 1;

/// The algorithm name of a master key in the `PrivateKey` message.
const KEY_ALGORITHM: &str = "XChaChaPoly";
const NONCE_LEN: usize = 24;

/// The current master key and all previous ones. It cannot be printed, and is wiped on drop.
///
/// Previous keys are kept so that secrets can still be decrypted when they are merged in from a
/// copy of the keyring that was made before the passphrase changed.
#[derive(Clone)]
pub struct Vault {
    current: MasterKey,
    previous: Vec<MasterKey>,
}

/// The key is boxed so that moving this struct leaves no copy of it in memory.
#[derive(Clone)]
struct MasterKey {
    id: VaultId,
    key: Box<Zeroizing<[u8; 32]>>,
}

impl Vault {
    /// Creates a vault with a new master key and every key of the `previous` vaults.
    pub fn new(previous: &[Self], random: Random<'_>) -> Self {
        let mut current = MasterKey { id: random::bytes(random).into(), key: Box::default() };
        random.fill_bytes(&mut current.key[..]);
        let mut previous: Vec<_> = previous.iter().flat_map(Self::keys).cloned().collect();
        previous.sort_by_key(|key| key.id);
        previous.dedup_by_key(|key| key.id);
        Self { current, previous }
    }

    /// Decrypts the output of [`Vault::lock`]. This is slow by design.
    pub fn unlock(bytes: &[u8], passphrase: &Passphrase) -> Result<Self> {
        let envelope = Envelope::read(bytes)?;
        let plain = envelope.open(&derive(&envelope, passphrase)?)?;
        let mut keys = noise::private_key_slots(plain.expose())?.into_iter().map(|slot| {
            require(slot.algorithm == KEY_ALGORITHM, "it holds something other than master keys")?;
            MasterKey::read(&plain.expose()[slot.bytes])
        });
        let current = keys.next().or_damaged("it holds no master key")??;
        Ok(Self { current, previous: keys.collect::<Result<_>>()? })
    }

    /// Encrypts the keys as a Noise `EncryptedPrivateKey` with Argon2id. This is slow by design.
    pub fn lock(&self, passphrase: &Passphrase, random: Random<'_>) -> Result<Vec<u8>> {
        let keys: Vec<_> = self
            .keys()
            .map(|key| Zeroizing::new([&key.id.bytes(), &key.key[..]].concat()))
            .collect();
        let plain = noise::private_key_of(
            KEY_ALGORITHM,
            &keys.iter().map(|key| &key[..]).collect::<Vec<_>>(),
        );
        let parameters = [MEMORY_KIB.to_be_bytes(), LANES.to_be_bytes()].concat();
        Envelope::new(PROTECTION, parameters, PASSES).seal(
            plain.expose(),
            |envelope| derive(envelope, passphrase),
            random,
        )
    }

    /// Returns the random identifier of the current key.
    pub fn id(&self) -> VaultId {
        self.current.id
    }

    /// Returns whether `key` is the current key or a previous one.
    pub fn holds(&self, key: VaultId) -> bool {
        self.keys().any(|master| master.id == key)
    }

    /// Encrypts with the current key. Decryption needs the same associated data, `bound_to`.
    pub fn encrypt(&self, plain: &[u8], bound_to: &[u8], random: Random<'_>) -> Result<Vec<u8>> {
        let nonce = random::bytes::<NONCE_LEN>(random);
        let payload = Payload { msg: plain, aad: &self.current.associated_data(bound_to) };
        let sealed = self
            .current
            .cipher()
            .encrypt(&nonce.into(), payload)
            .or_damaged("it could not be encrypted")?;
        Ok([&nonce[..], &sealed].concat())
    }

    /// Decrypts the output of [`Vault::encrypt`]. `key` is the key that was current then.
    pub fn decrypt(&self, key: VaultId, bytes: &[u8], bound_to: &[u8]) -> Result<SecretBytes> {
        let key = self
            .keys()
            .find(|master| master.id == key)
            .or_damaged("its master key is not in this vault")?;
        let (nonce, sealed) =
            bytes.split_first_chunk::<NONCE_LEN>().or_damaged("it is cut short")?;
        let plain = key
            .cipher()
            .decrypt(nonce.into(), Payload { msg: sealed, aad: &key.associated_data(bound_to) });
        plain.map(SecretBytes::from).or_damaged("it was changed, or belongs to another entry")
    }

    /// Encrypts a secret under the current key.
    pub fn encrypt_secret(
        &self,
        secret: &Secret,
        bound_to: &[u8],
        random: Random<'_>,
    ) -> Result<Vec<u8>> {
        self.encrypt(secret.encoding.expose(), bound_to, random)
    }

    /// Decrypts the output of [`Vault::encrypt_secret`].
    pub fn decrypt_secret(
        &self,
        key: VaultId,
        format: Format,
        bytes: &[u8],
        bound_to: &[u8],
    ) -> Result<Secret> {
        format.codec().load_secret(self.decrypt(key, bytes, bound_to)?.expose())
    }

    fn keys(&self) -> impl Iterator<Item = &MasterKey> {
        [&self.current].into_iter().chain(&self.previous)
    }
}

impl MasterKey {
    fn read(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(bytes);
        let mut master = Self { id: reader.array()?.into(), key: Box::default() };
        require(reader.rest().len() == master.key.len(), "a master key has the wrong size")?;
        master.key.copy_from_slice(reader.rest());
        Ok(master)
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new((&**self.key).into())
    }

    fn associated_data(&self, bound_to: &[u8]) -> Vec<u8> {
        wire::strings(&[b"keyloft vault 1", &self.id.bytes(), bound_to])
    }
}

/// The salt field holds Argon2's memory and lanes before the salt itself.
fn derive(envelope: &Envelope, passphrase: &Passphrase) -> Result<KeyAndNonce> {
    const IMPOSSIBLE: &str = "its Argon2 parameters are impossible";
    if envelope.algorithm != PROTECTION {
        return Err(envelope.unsupported());
    }
    let mut salt = Reader::new(&envelope.salt);
    let (memory, lanes) = (salt.u32()?, salt.u32()?);
    Limit::Argon2Work.check(u64::from(memory) * u64::from(envelope.iterations))?;
    require(lanes <= Params::MAX_P_COST, IMPOSSIBLE)?;
    let params = Params::new(memory, envelope.iterations, lanes, None).or_damaged(IMPOSSIBLE)?;
    let mut material = Zeroizing::new([0; 40]);
    Argon2::new(argon2::Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_into(passphrase.normalized().expose(), salt.rest(), &mut material[..])
        .or_damaged(IMPOSSIBLE)?;
    Ok(material)
}
