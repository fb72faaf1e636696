//! Reads a certificate as one signature on a key.

use super::key::{Kind, SshKey};
use super::line;
use super::signature::Value;
use crate::digest;
use crate::error::{Error, Result};
use crate::model::{
    Certificate, Claims, Covered, Format, Message, Meta, Observation, Oddities, Received,
    Signature, Signatures, Signer, Spelling,
};
use crate::text::spell_bytes;
use crate::time::{Time, Window};
use crate::wire::Reader;

pub(super) const USER: u32 = 1;
pub(super) const HOST: u32 = 2;

/// The extensions that ssh-keygen grants a user by default, in their proper order.
pub(super) const PERMITS: [&str; 5] = [
    "permit-X11-forwarding",
    "permit-agent-forwarding",
    "permit-port-forwarding",
    "permit-pty",
    "permit-user-rc",
];

/// One of the two lists of options, with the names that OpenSSH defines for it.
struct List {
    name: &'static str,
    is_flag: fn(&str) -> bool,
    with_value: &'static [&'static str],
}

const CRITICAL_OPTIONS: List = List {
    name: "critical options",
    is_flag: |name| name == "verify-required",
    with_value: &["force-command", "source-address"],
};

const EXTENSIONS: List = List {
    name: "extensions",
    is_flag: |name| name == "no-touch-required" || PERMITS.contains(&name),
    with_value: &[],
};

/// What the issuer wrote, as it is shown and as it is reviewed.
#[derive(Default)]
struct Statement {
    details: Vec<Meta>,
    observations: Vec<Observation>,
    oddities: Oddities,
}

pub(super) fn read(
    kind: &'static Kind,
    blob: &[u8],
    comment: &str,
    signatures: Signatures,
) -> Result<Certificate> {
    let mut reader = Reader::new(blob);
    let (_name, nonce) = (reader.string()?, reader.string()?);
    let subject = line::subject(&SshKey::read(kind, &mut reader)?, comment)?;
    if signatures == Signatures::Skip {
        return Ok(subject.into());
    }
    let mut said = Statement::default();
    said.observations.extend((!nonce.is_empty()).then(|| Observation::Nonce(nonce.to_vec())));
    said.identity(&mut reader)?;
    let window = said.window(reader.u64()?, reader.u64()?);
    said.options(&CRITICAL_OPTIONS, reader.string()?)?;
    said.options(&EXTENSIONS, reader.string()?)?;
    let reserved = reader.string()?;
    if !reserved.is_empty() {
        said.oddities.unknown(|| "reserved".into(), reserved, Covered::Signed);
    }
    let signer = match SshKey::from_blob(reader.string()?) {
        Err(Error::Unsupported(_)) => None,
        other => Some(other?),
    };
    let signed = &blob[..blob.len() - reader.rest().len()];
    let value = Value::read(reader.string()?, signer.as_ref())?;
    reader.finish()?;

    said.observations.extend(said.oddities.into_observations());
    let signature = Signature {
        format: Format::Ssh,
        // The signed bytes hold the signer's key.
        id: digest::of_parts("ssh signature", &[signed, value.name.as_bytes(), &value.bytes]),
        signer: signer.map_or(Signer::Unstated, |signer| Signer::Key(signer.key)),
        window,
        claims: Claims { hash: value.name.into(), ..Claims::default() },
        details: said.details,
        observations: said.observations,
        scheme: value.scheme,
        message: Message::Whole(signed.to_vec()),
        value: value.bytes,
        received: Received::whole(line::write(blob, comment)?),
    };
    Ok(Certificate::new(subject, vec![signature]))
}

impl Statement {
    /// The serial, the type, the key id and the principals.
    fn identity(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let serial = reader.u64()?;
        let audience = match reader.u32()? {
            USER => "user",
            HOST => "host",
            other => {
                return Err(Error::unsupported(format!(
                    "it is a certificate of type {other}, for neither a user nor a host"
                )));
            }
        };
        self.details.push(Meta::new("type", audience));
        self.field("serial", serial.to_string(), if serial == 0 { 0 } else { size_of::<u64>() });
        self.text("key id", reader.string()?);
        let principals = Reader::new(reader.string()?).strings()?;
        if principals.is_empty() {
            self.details.push(Meta::new("principal", "(none listed)"));
        }
        principals.into_iter().for_each(|principal| self.text("principal", principal));
        Ok(())
    }

    fn window(&mut self, after: u64, before: u64) -> Window {
        let mut bound = |field, seconds: i128| {
            let time = Time::from(i64::try_from(seconds).unwrap_or(i64::MAX));
            // Some issuers write the largest signed number for "forever".
            if seconds > Time::MAX.unix().into() && seconds != i128::from(i64::MAX) - 1 {
                self.oddities.spelled(
                    field,
                    Spelling::OutOfRange,
                    size_of::<u64>(),
                    Covered::Signed,
                );
            }
            self.observations.push(Observation::ClockBound(time));
            time
        };
        Window {
            from: (after != 0).then(|| bound("valid after", after.into())),
            to: (before != u64::MAX).then(|| bound("valid before", i128::from(before) - 1)),
        }
    }

    fn options(&mut self, list: &List, bytes: &[u8]) -> Result<()> {
        let mut reader = Reader::new(bytes);
        let (mut flags, mut last) = (Vec::new(), None);
        while !reader.rest().is_empty() {
            let (name, data) = (reader.string()?, reader.string()?);
            match last.replace(name) {
                Some(last) if last == name => {
                    self.oddities.spelled(list.name, Spelling::Repeated, 1, Covered::Signed)
                }
                Some(last) if last > name => {
                    self.oddities.spelled(list.name, Spelling::OutOfOrder, 0, Covered::Signed)
                }
                _ => {}
            }
            let name = shown(name);
            // A value is a string inside the data.
            let value = Reader::new(data)
                .strings()
                .ok()
                .and_then(|strings| <[_; 1]>::try_from(strings).ok());
            match (list.with_value.iter().find(|known| **known == name), value) {
                (Some(known), Some([value])) => self.text(known, value),
                _ if data.is_empty() && (list.is_flag)(&name) => flags.push(name),
                _ => {
                    let meta = Meta::new(name, shown(value.map_or(data, |[value]| value)));
                    self.observations.push(Observation::Meta(meta.clone()));
                    self.details.push(meta);
                }
            }
        }
        if !flags.is_empty() {
            // Which of the few flags are set fits into a byte.
            self.field(list.name, flags.join(", "), 1);
        }
        Ok(())
    }

    fn text(&mut self, name: &'static str, bytes: &[u8]) {
        let text = String::from_utf8_lossy(bytes);
        self.observations.push(Observation::IssuerText(text.into()));
        self.field(name, shown(bytes), bytes.len());
    }

    fn field(&mut self, name: &'static str, value: String, len: usize) {
        self.observations.push(Observation::IssuerField {
            name,
            value: value.as_str().into(),
            len,
        });
        self.details.push(Meta::new(name, value));
    }
}

fn shown(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| spell_bytes(bytes), str::to_owned)
}
