//! The one-way handshake `Noise_N`, which carries a token to the holder of a key.

use snow::params::{CipherChoice, DHChoice, HashChoice};
use snow::resolvers::{CryptoResolver, DefaultResolver};
use snow::{Builder, types};
use zeroize::Zeroizing;

use crate::error::{OrDamaged, Result, require};
use crate::key::{Algorithm, PublicKey, SecretKey};
use crate::random::{self, Random};

const TOKEN_LEN: usize = 32;
const TAG_LEN: usize = 16;
const MAX_KEY_LEN: usize = 56;

type Token = Zeroizing<[u8; TOKEN_LEN]>;
type KeyBytes = Zeroizing<[u8; MAX_KEY_LEN]>;

pub(super) fn send(
    to: &PublicKey,
    prologue: &[u8],
    token: &Token,
    random: Random<'_>,
) -> Result<Vec<u8>> {
    let mut message = vec![0; to.bytes().len() + TOKEN_LEN + TAG_LEN];
    builder(to.algorithm(), Zeroizing::new(random::bytes(random)))
        .and_then(|builder| {
            builder.prologue(prologue)?.remote_public_key(to.bytes())?.build_initiator()
        })
        .and_then(|mut handshake| handshake.write_message(&token[..], &mut message))
        .or_damaged("no handshake can be made with its key")?;
    Ok(message)
}

pub(super) fn receive(key: &SecretKey, prologue: &[u8], message: &[u8]) -> Result<Token> {
    const MISMATCH: &str = "its handshake was not made for this challenge and this key";
    require(message.len() == key.expose().len() + TOKEN_LEN + TAG_LEN, MISMATCH)?;
    let mut token = Token::default();
    // The receiver of a one-way handshake makes no ephemeral key.
    builder(key.algorithm(), Zeroizing::new([0; MAX_KEY_LEN]))
        .and_then(|builder| {
            builder.prologue(prologue)?.local_private_key(key.expose())?.build_responder()
        })
        .and_then(|mut handshake| handshake.read_message(message, &mut token[..]))
        .or_damaged(MISMATCH)?;
    Ok(token)
}

fn builder<'a>(algorithm: &Algorithm, ephemeral: KeyBytes) -> Result<Builder<'a>, snow::Error> {
    let name = match algorithm {
        Algorithm::X448 => "Noise_N_448_ChaChaPoly_BLAKE2b",
        _ => "Noise_N_25519_ChaChaPoly_BLAKE2b",
    };
    Ok(Builder::with_resolver(name.parse()?, Box::new(Resolver { ephemeral })))
}

/// Provides snow's primitives, but adds X448 and uses the caller's random bytes.
struct Resolver {
    ephemeral: KeyBytes,
}

impl CryptoResolver for Resolver {
    fn resolve_rng(&self) -> Option<Box<dyn types::Random>> {
        Some(Box::new(PresetRandom(Some(self.ephemeral.clone()))))
    }

    fn resolve_dh(&self, choice: &DHChoice) -> Option<Box<dyn types::Dh>> {
        let len = if *choice == DHChoice::Curve448 { MAX_KEY_LEN } else { 32 };
        Some(Box::new(KeyPair {
            len,
            secret: Zeroizing::new([0; MAX_KEY_LEN]),
            public: Vec::new(),
        }))
    }

    fn resolve_hash(&self, choice: &HashChoice) -> Option<Box<dyn types::Hash>> {
        DefaultResolver.resolve_hash(choice)
    }

    fn resolve_cipher(&self, choice: &CipherChoice) -> Option<Box<dyn types::Cipher>> {
        DefaultResolver.resolve_cipher(choice)
    }
}

/// A generator that returns bytes from the caller's generator, and can be used only once.
struct PresetRandom(Option<KeyBytes>);

impl types::Random for PresetRandom {
    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), snow::Error> {
        let bytes = self.0.take().ok_or(snow::Error::Rng)?;
        out.copy_from_slice(bytes.get(..out.len()).ok_or(snow::Error::Rng)?);
        Ok(())
    }
}

struct KeyPair {
    len: usize,
    secret: KeyBytes,
    public: Vec<u8>,
}

impl KeyPair {
    /// Multiplies `point` by the secret key. Returns `None` for a point of low order.
    fn multiply(&self, point: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let shared = match self.len {
            MAX_KEY_LEN => x448::x448(*self.secret, *point.first_chunk()?)?.to_vec(),
            _ => x25519_dalek::x25519(*self.secret.first_chunk()?, *point.first_chunk()?).to_vec(),
        };
        let shared = Zeroizing::new(shared);
        (shared.iter().fold(0, |any, byte| any | byte) != 0).then_some(shared)
    }

    fn derive_public(&mut self) {
        let base: &[u8] = if self.len == MAX_KEY_LEN {
            &x448::X448_BASEPOINT_BYTES
        } else {
            &x25519_dalek::X25519_BASEPOINT_BYTES
        };
        self.public = self.multiply(base).map_or_else(|| vec![0; self.len], |point| point.to_vec());
    }
}

impl types::Dh for KeyPair {
    fn name(&self) -> &'static str {
        if self.len == MAX_KEY_LEN { "448" } else { "25519" }
    }

    fn pub_len(&self) -> usize {
        self.len
    }

    fn priv_len(&self) -> usize {
        self.len
    }

    fn set(&mut self, secret: &[u8]) {
        self.secret.iter_mut().zip(secret).for_each(|(to, from)| *to = *from);
        self.derive_public();
    }

    fn generate(&mut self, random: &mut dyn types::Random) -> Result<(), snow::Error> {
        random.try_fill_bytes(&mut self.secret[..self.len])?;
        self.derive_public();
        Ok(())
    }

    fn pubkey(&self) -> &[u8] {
        &self.public
    }

    fn privkey(&self) -> &[u8] {
        &self.secret[..self.len]
    }

    fn dh(&self, public: &[u8], out: &mut [u8]) -> Result<(), snow::Error> {
        let shared = self.multiply(public).ok_or(snow::Error::Dh)?;
        out.get_mut(..self.len).ok_or(snow::Error::Dh)?.copy_from_slice(&shared);
        Ok(())
    }
}
