//! Keys and certificates in the form that an ssh-agent takes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

use super::wire::{Reader, push_string};

const CERTIFICATE_SUFFIX: &[u8] = b"-cert-v01@openssh.com";

/// A public key or a certificate in SSH's binary encoding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicBlob(pub(super) Vec<u8>);

/// A secret key, together with either its public key or one of its certificates.
pub struct Identity {
    pub(super) public: PublicBlob,
    /// The encoded fields of the request that adds it: the key's type, its public and secret
    /// parameters, and its comment.
    pub(super) fields: Zeroizing<Vec<u8>>,
}

impl PublicBlob {
    /// Reads a line of the form `type base64 comment`.
    pub fn from_line(line: &[u8]) -> Option<Self> {
        STANDARD.decode(line.split(u8::is_ascii_whitespace).nth(1)?).ok().map(Self)
    }

    pub fn is_certificate(&self) -> bool {
        Reader(&self.0).string().is_some_and(|kind| kind.ends_with(CERTIFICATE_SUFFIX))
    }

    /// Whether this is the public key `key`, or a certificate for it.
    pub fn is_for(&self, key: &Self) -> bool {
        let certifies = || {
            let (mut certificate, mut key) = (Reader(&self.0), Reader(&key.0));
            let kind = certificate.string()?.strip_suffix(CERTIFICATE_SUFFIX)?;
            let _nonce = certificate.string()?;
            Some(kind == key.string()? && certificate.0.starts_with(key.0))
        };
        self == key || certifies() == Some(true)
    }
}

impl Identity {
    /// Returns an identity for the key in `private_key`, which is an unencrypted OpenSSH private
    /// key file, and one for each of `certificates`. Returns `None` if they do not belong together.
    pub fn of(private_key: &[u8], certificates: Vec<PublicBlob>) -> Option<Vec<Self>> {
        let file = decode_armor(private_key)?;
        let mut file = Reader(file.strip_prefix(b"openssh-key-v1\0")?);
        let (cipher, _kdf, _options) = (file.string()?, file.string()?, file.string()?);
        (cipher == b"none" && file.u32()? == 1).then_some(())?;
        let key = PublicBlob(file.string()?.to_vec());
        // The private section starts with two 32-bit check values. The fields after them are
        // exactly those that the agent takes.
        let mut section = Reader(file.string()?.get(8..)?);
        let kind = section.string()?;
        // In the request for a certificate, the certificate takes the place of the key's first
        // `replaced` parameters, which are the public ones. Ed25519 keeps its public key as well.
        let (replaced, kept) = match kind {
            b"ssh-ed25519" => (0, 2),
            b"ssh-rsa" => (2, 4),
            _ if kind.starts_with(b"ecdsa-sha2-") => (2, 1),
            _ => return None,
        };
        let parameters_and_comment: Vec<_> =
            (0..=replaced + kept).map(|_| section.string()).collect::<Option<_>>()?;
        let mut identities = vec![Self::new(key.clone(), &[kind], &parameters_and_comment)];
        for blob in certificates {
            (blob.is_certificate() && blob.is_for(&key)).then_some(())?;
            let head = [Reader(&blob.0).string()?, &blob.0];
            identities.push(Self::new(blob.clone(), &head, &parameters_and_comment[replaced..]));
        }
        Some(identities)
    }

    fn new(public: PublicBlob, head: &[&[u8]], rest: &[&[u8]]) -> Self {
        let strings = || head.iter().chain(rest);
        // Growing the vector would leave a copy of the secret behind.
        let mut fields = Zeroizing::new(Vec::with_capacity(strings().map(|it| 4 + it.len()).sum()));
        strings().for_each(|string| push_string(&mut fields, string));
        Self { public, fields }
    }
}

fn decode_armor(text: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let lines = text.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"-----"));
    let base64 = Zeroizing::new(lines.collect::<Vec<_>>().concat());
    STANDARD.decode(&*base64).ok().map(Zeroizing::new)
}
