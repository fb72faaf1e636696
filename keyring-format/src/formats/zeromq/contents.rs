//! The decoded contents of a certificate, shared by the armored form and ZPL.

use std::collections::HashSet;

use zeroize::Zeroizing;

use super::envelope::{self, COMMENT, Envelope, Frame, Mechanism, Security};
use super::escape::{Escaping, TextKind};
use super::z85;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, PublicKey, SecretKey};
use crate::model::{Format, Item, Meta, Secret, Subject};
use crate::wire;

const EMPTY_FRAME: &str = "-";

pub(super) struct Contents {
    /// The Comment and unknown `X-` headers.
    pub(super) headers: Vec<Meta>,
    pub(super) meta: Vec<Meta>,
    pub(super) credential: Credential,
}

pub(super) enum Credential {
    Public(PublicKey),
    /// A CURVE secret key, or a PLAIN user name and password as two length-prefixed strings.
    Secret(SecretKey),
}

impl Credential {
    /// Combines the keys of a file that may have only one of the two.
    pub(super) fn of_keys(public: Option<PublicKey>, secret: Option<SecretKey>) -> Result<Self> {
        match (public, secret) {
            (Some(public), Some(secret)) => secret.matching(&public).map(Self::Secret),
            (None, Some(secret)) => Ok(Self::Secret(secret)),
            (Some(public), None) => Ok(Self::Public(public)),
            (None, None) => Err(Error::damaged("it holds no key")),
        }
    }
}

impl Contents {
    pub(super) fn load(stored: &[u8]) -> Result<Self> {
        let envelope = Envelope::parse(envelope::body_of(stored)?)?;
        Self::read(&envelope, &envelope.frames)
    }

    /// Reads `frames`, which are the envelope's own or its decrypted content.
    pub(super) fn read(envelope: &Envelope, frames: &[Frame]) -> Result<Self> {
        let (meta, rest) = frames.split_first().or_damaged("it has no content")?;
        let credential = match (envelope.mechanism, rest) {
            (Mechanism::Curve, [public]) => {
                reject_misplaced_secret(envelope, meta, public)?;
                Credential::Public(z85::public_key(public, "public key")?)
            }
            (Mechanism::Curve, [public, secret]) => {
                let public = z85::public_key(public, "public key")?;
                Credential::Secret(z85::secret_key(secret)?.matching(&public)?)
            }
            (Mechanism::Plain, [user, password]) => {
                let text = |frame: &str| {
                    envelope
                        .escaping
                        .read(if frame == EMPTY_FRAME { "" } else { frame })
                        .map(Zeroizing::new)
                };
                let login = Zeroizing::new(wire::strings(&[
                    text(user)?.as_bytes(),
                    text(password)?.as_bytes(),
                ]));
                Credential::Secret(SecretKey::new(Algorithm::Plain, &login)?)
            }
            (Mechanism::Curve, _) => {
                return Err(Error::damaged(
                    "it does not have one line of metadata and then its key",
                ));
            }
            (Mechanism::Plain, _) => {
                return Err(Error::damaged(
                    "it does not have metadata, a user name and a password",
                ));
            }
        };
        let contents = Self {
            headers: envelope.texts()?,
            meta: metadata(meta, envelope.escaping)?,
            credential,
        };
        if let (Some(stated), Some(key)) = (envelope.fingerprint, contents.public()) {
            require(
                stated == key.fingerprint(),
                "its key does not match its X-Fingerprint, so one of them was changed",
            )?;
        }
        Ok(contents)
    }

    pub(super) fn public(&self) -> Option<&PublicKey> {
        match &self.credential {
            Credential::Public(key) => Some(key),
            Credential::Secret(key) => key.public(),
        }
    }

    pub(super) fn item(&self) -> Result<Item> {
        let certificate = self.subject()?.into();
        Ok(match &self.credential {
            Credential::Public(_) => Item::Certificate(certificate),
            Credential::Secret(key) => Item::Secret(Secret {
                certificate,
                keys: vec![key.clone()],
                encoding: self.armor()?.into_bytes().into(),
            }),
        })
    }

    pub(super) fn subject(&self) -> Result<Subject> {
        let sources = [(&self.meta, "Name"), (&self.meta, "Email"), (&self.headers, COMMENT)];
        let name = sources.into_iter().find_map(|(pairs, name)| {
            pairs
                .iter()
                .rfind(|pair| pair.name.raw().eq_ignore_ascii_case(name) && !pair.value.is_empty())
        });
        let (name, meta) =
            (name.map(|pair| pair.value.clone()).unwrap_or_default(), self.meta.clone());
        let Some(key) = self.public() else {
            return Ok(Subject::without_keys(Format::Zeromq, vec![Algorithm::Plain], name, meta));
        };
        let public = Self {
            headers: self.headers.clone(),
            meta,
            credential: Credential::Public(key.clone()),
        };
        let bare =
            Subject::of_keys(Format::Zeromq, vec![key.clone()], public.armor()?.into_bytes());
        Ok(Subject {
            name,
            meta: public.meta,
            details: public.headers,
            native: Some(z85::encode(key.bytes()).to_string()),
            ..bare
        })
    }

    /// Copies the headers and metadata of `other` whose names are missing here.
    pub(super) fn fill_from(&mut self, other: Self) {
        for (stored, offered) in [(&mut self.headers, other.headers), (&mut self.meta, other.meta)]
        {
            let names: HashSet<_> =
                stored.iter().map(|pair| pair.name.raw().to_ascii_lowercase()).collect();
            stored.extend(
                offered
                    .into_iter()
                    .filter(|pair| !names.contains(&pair.name.raw().to_ascii_lowercase())),
            );
        }
    }

    pub(super) fn armor(&self) -> Result<String> {
        self.envelope()?.armor()
    }

    /// Builds the unencrypted envelope.
    pub(super) fn envelope(&self) -> Result<Envelope> {
        let login = match &self.credential {
            Credential::Secret(key) if key.public().is_none() => {
                let mut reader = wire::Reader::new(key.expose());
                vec![reader.text()?, reader.text()?]
            }
            _ => Vec::new(),
        };
        let mut texts = (self.headers.iter().map(|header| (header.value.raw(), TextKind::Header)))
            .chain(self.meta.iter().flat_map(|pair| {
                [(pair.name.raw(), TextKind::MetaName), (pair.value.raw(), TextKind::MetaValue)]
            }))
            .chain(login.iter().map(|text| (*text, TextKind::Login)));
        let escaping = if texts.any(|(text, kind)| Escaping::needed_for(text, kind)) {
            Escaping::Percent
        } else {
            Escaping::None
        };

        let pair = |pair: &Meta| {
            format!(
                "{}={}",
                *escaping.write(pair.name.raw(), TextKind::MetaName),
                *escaping.write(pair.value.raw(), TextKind::MetaValue)
            )
        };
        let mut frames =
            vec![Zeroizing::new(self.meta.iter().map(pair).collect::<Vec<_>>().join(";"))];
        frames.extend(login.iter().map(|text| escaping.write(text, TextKind::Login)));
        frames.extend(self.public().map(|key| z85::encode(key.bytes())));
        if let (Credential::Secret(key), Some(_)) = (&self.credential, self.public()) {
            frames.push(z85::encode(key.expose()));
        }
        frames
            .iter_mut()
            .filter(|frame| frame.is_empty())
            .for_each(|frame| frame.push_str(EMPTY_FRAME));
        let text_headers = |header: &Meta| {
            Meta::new(
                header.name.raw(),
                escaping.write(header.value.raw(), TextKind::Header).as_str(),
            )
        };
        Ok(Envelope {
            mechanism: if login.is_empty() { Mechanism::Curve } else { Mechanism::Plain },
            security: Security::Clear,
            escaping,
            fingerprint: self.public().map(PublicKey::fingerprint),
            text_headers: self.headers.iter().map(text_headers).collect(),
            frames,
        })
    }
}

fn metadata(frame: &str, escaping: Escaping) -> Result<Vec<Meta>> {
    const MALFORMED: &str = "its metadata is not a list of name=value";
    if frame == EMPTY_FRAME {
        return Ok(Vec::new());
    }
    let pair = |pair: &str| {
        let (name, value) = pair.split_once('=').or_damaged(MALFORMED)?;
        // These characters occur in Z85 and quote prefixes, but never in a metadata name.
        require(
            !name.trim().is_empty() && !name.contains(|c| ":<>()[]{}*?!^#".contains(c)),
            MALFORMED,
        )?;
        Ok(Meta::new(escaping.read(name.trim())?, escaping.read(value)?))
    };
    frame.split(';').filter(|pair| !pair.trim().is_empty()).map(pair).collect()
}

/// Rejects a secret key that took the public key's place because a line was lost or joined.
///
/// In that case at least a part of its public key appears in the preceding text.
fn reject_misplaced_secret(envelope: &Envelope, meta: &str, last: &str) -> Result<()> {
    const PIECE: usize = 8;
    let texts = || envelope.text_headers.iter().map(|header| header.value.raw()).chain([meta]);
    let could_hold_a_key = |text: &str| text.split_whitespace().any(|word| word.len() >= PIECE);
    if envelope.fingerprint.is_some() || !texts().any(could_hold_a_key) {
        return Ok(());
    }
    let Ok(secret) = z85::secret_key(last) else { return Ok(()) };
    let public = z85::encode(secret.require_public()?.bytes());
    let mut pieces = (0..z85::KEY_LEN).step_by(PIECE).map(|at| &public[at..at + PIECE]);
    let seen = pieces.any(|piece| texts().any(|text| text.contains(piece)));
    require(!seen, "it holds a secret key, and a line before that key was lost or joined")
}
