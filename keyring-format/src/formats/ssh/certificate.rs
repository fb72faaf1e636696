//! Reads a certificate as one signature on a key.

use super::fields::SshCertificateFields;
use super::key::{KeyType, SshKey};
use super::line;
use super::signature::SignatureValue;
use crate::digest;
use crate::error::{Error, Result};
use crate::model::{
    Anomalies, Audience, Certificate, Claims, Coverage, Deviation, Format, Message, Meta,
    Observation, Received, Signature, Signatures, Signer,
};
use crate::text::display_bytes;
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
struct OptionList {
    name: &'static str,
    is_flag: fn(&str) -> bool,
    with_value: &'static [&'static str],
    /// What is shown before the name of each option.
    prefix: &'static str,
}

const CRITICAL_OPTIONS: OptionList = OptionList {
    name: "critical options",
    is_flag: |name| name == "verify-required",
    with_value: &["force-command", "source-address"],
    prefix: "critical option ",
};

const EXTENSIONS: OptionList = OptionList {
    name: "extensions",
    is_flag: |name| name == "no-touch-required" || PERMITS.contains(&name),
    with_value: &[],
    prefix: "",
};

impl SshCertificateFields {
    /// Returns whether OpenSSH would refuse the certificate because of a critical option. It
    /// defines three for user certificates, and none for host certificates.
    pub fn has_unknown_critical_option(&self) -> bool {
        let OptionList { is_flag, with_value, .. } = CRITICAL_OPTIONS;
        let is_known = |name: &str| is_flag(name) || with_value.contains(&name);
        let mut names = self.critical_options.iter().map(|option| str::from_utf8(&option.name));
        names.any(|name| self.audience == Audience::Host || !name.is_ok_and(is_known))
    }
}

/// The fields that the issuer wrote, collected for display and for review.
#[derive(Default)]
struct IssuerFields {
    details: Vec<Meta>,
    observations: Vec<Observation>,
    anomalies: Anomalies,
}

pub(super) fn read(
    kind: &'static KeyType,
    blob: &[u8],
    comment: &str,
    signatures: Signatures,
) -> Result<Certificate> {
    let mut reader = Reader::new(blob);
    let (_name, nonce) = (reader.string()?, reader.string()?);
    let key = SshKey::read(kind, &mut reader)?;
    let subject = line::subject(&key, comment)?;
    if signatures == Signatures::Skip {
        return Ok(subject.into());
    }
    let mut issuer = IssuerFields::default();
    issuer.observations.extend((!nonce.is_empty()).then(|| Observation::Nonce(nonce.to_vec())));
    issuer.identity(&mut reader)?;
    let window = issuer.window(reader.u64()?, reader.u64()?);
    issuer.options(&CRITICAL_OPTIONS, reader.string()?)?;
    issuer.options(&EXTENSIONS, reader.string()?)?;
    let reserved = reader.string()?;
    if !reserved.is_empty() {
        issuer.anomalies.unknown(|| "reserved".into(), reserved, Coverage::Signed);
    }
    let signer = match SshKey::from_blob(reader.string()?) {
        Err(Error::Unsupported(_)) => None,
        other => Some(other?),
    };
    let signed = &blob[..blob.len() - reader.rest().len()];
    // The review does not assess a security key's flags and counter, so such a certificate is left
    // unverified.
    let software_signer = signer.as_ref().filter(|signer| signer.application.is_none());
    let value = SignatureValue::read(reader.string()?, software_signer)?;
    reader.finish()?;
    issuer.needless_zeros("public key", key.excess_len);
    issuer.needless_zeros("signature key", signer.as_ref().map_or(0, |signer| signer.excess_len));
    issuer.needless_zeros("signature", value.excess_len);

    issuer.observations.extend(issuer.anomalies.into_observations());
    let signature = Signature {
        format: Format::Ssh,
        subject: subject.id,
        // The signed bytes hold the signer's key.
        id: digest::of_parts("ssh signature", &[signed, value.name.as_bytes(), &value.bytes]),
        signer: signer.map_or(Signer::Unstated, |signer| Signer::Key(signer.key)),
        window,
        claims: Claims { hash: value.name.into(), ..Claims::default() },
        details: issuer.details,
        observations: issuer.observations,
        scheme: value.scheme,
        message: Message::Whole(signed.to_vec()),
        value: value.bytes,
        received: Received::whole(line::write(blob, comment)?),
    };
    Ok(Certificate::new(subject, vec![signature]))
}

impl IssuerFields {
    /// Reads the serial, the type, the key id and the principals.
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
                self.anomalies.non_canonical(
                    field,
                    Deviation::OutOfRange,
                    size_of::<u64>(),
                    Coverage::Signed,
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

    fn options(&mut self, list: &OptionList, bytes: &[u8]) -> Result<()> {
        let mut reader = Reader::new(bytes);
        let (mut flags, mut last) = (Vec::new(), None);
        while !reader.rest().is_empty() {
            let (name, data) = (reader.string()?, reader.string()?);
            match last.replace(name) {
                Some(last) if last == name => self.anomalies.non_canonical(
                    list.name,
                    Deviation::Repeated,
                    1,
                    Coverage::Signed,
                ),
                Some(last) if last > name => self.anomalies.non_canonical(
                    list.name,
                    Deviation::OutOfOrder,
                    0,
                    Coverage::Signed,
                ),
                _ => {}
            }
            let name = as_text(name);
            // A value is a string inside the data.
            let value = Reader::new(data)
                .strings()
                .ok()
                .and_then(|strings| <[_; 1]>::try_from(strings).ok());
            match (list.with_value.iter().find(|known| **known == name), value) {
                (Some(known), Some([value])) => {
                    self.text(known, value);
                    self.details.pop();
                    self.details.push(Meta::new(format!("{}{known}", list.prefix), as_text(value)));
                }
                _ if data.is_empty() && (list.is_flag)(&name) => flags.push(name),
                _ => {
                    let value = as_text(value.map_or(data, |[value]| value));
                    let meta = Meta::new(format!("{}{name}", list.prefix), value);
                    self.observations.push(Observation::Meta(meta.clone()));
                    self.details.push(meta);
                }
            }
        }
        if !flags.is_empty() {
            // The choice of flags carries at most one byte of information.
            self.field(list.name, flags.join(", "), 1);
        }
        Ok(())
    }

    /// Records the zeros as signed: a certificate is stored as received, so they cannot be removed.
    fn needless_zeros(&mut self, field: &'static str, len: usize) {
        if len > 0 {
            self.anomalies.non_canonical(field, Deviation::Overlong, len, Coverage::Signed);
        }
    }

    fn text(&mut self, name: &'static str, bytes: &[u8]) {
        let text = String::from_utf8_lossy(bytes);
        self.observations.push(Observation::IssuerText(text.into()));
        self.field(name, as_text(bytes), bytes.len());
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

fn as_text(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| display_bytes(bytes), str::to_owned)
}
