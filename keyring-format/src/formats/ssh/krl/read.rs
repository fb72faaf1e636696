//! Reads a KRL.

use super::{
    CERTIFICATE_EXTENSION, CERTIFICATES, Certificates, EXPLICIT_KEYS, EXTENSION, FORMAT_VERSION,
    KEY_IDS, Krl, MAGIC, SERIAL_BITMAP, SERIAL_LIST, SERIAL_RANGE, SHA1_HASHES, SHA256_HASHES,
    SIGNATURE,
};
use crate::error::{Error, Result, quoted, require};
use crate::formats::ssh::key::read_mpint;
use crate::limits::Limit;
use crate::model::Item;
use crate::wire::Reader;

/// Decodes `bytes` if they start like a KRL.
pub(in crate::formats::ssh) fn read_binary(bytes: &[u8]) -> Option<Result<Vec<Item>>> {
    bytes.starts_with(&MAGIC).then(|| Krl::decode(bytes).map(|_| vec![Item::Krl(bytes.to_vec())]))
}

impl Krl {
    /// Reads a KRL. Its signature sections are skipped, as current OpenSSH does.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Limit::Krl.check(bytes.len())?;
        let mut reader = Reader::new(bytes);
        require(reader.array()? == MAGIC, "it does not start with SSHKRL")?;
        let version = reader.u32()?;
        if version != FORMAT_VERSION {
            return Err(Error::unsupported(format!("it is a KRL of format {version}, not 1")));
        }
        let (_list_version, _date, _flags) = (reader.u64()?, reader.u64()?, reader.u64()?);
        let (_reserved, _comment) = (reader.string()?, reader.string()?);
        let mut krl = Self::default();
        while !reader.rest().is_empty() {
            let ([kind], data) = (reader.array()?, reader.string()?);
            match kind {
                CERTIFICATES => krl.read_certificates(data)?,
                EXPLICIT_KEYS => krl.keys.extend(strings(data)?),
                SHA1_HASHES => krl.sha1_hashes.extend(hashes(data, 20)?),
                SHA256_HASHES => krl.sha256_hashes.extend(hashes(data, 32)?),
                SIGNATURE => reader.string().map(drop)?,
                EXTENSION => skip_extension(data)?,
                other => return Err(unknown_section(other)),
            }
        }
        Ok(krl)
    }

    fn read_certificates(&mut self, section: &[u8]) -> Result<()> {
        let mut reader = Reader::new(section);
        let (ca, _reserved) = (reader.string()?, reader.string()?);
        let revoked = self.certificates.entry(ca.to_vec()).or_default();
        while !reader.rest().is_empty() {
            let ([kind], data) = (reader.array()?, reader.string()?);
            revoked.read_subsection(kind, data)?;
        }
        Ok(())
    }
}

impl Certificates {
    fn read_subsection(&mut self, kind: u8, data: &[u8]) -> Result<()> {
        let mut reader = Reader::new(data);
        match kind {
            SERIAL_LIST => {
                while !reader.rest().is_empty() {
                    self.serials.insert(reader.u64()?);
                }
            }
            SERIAL_RANGE => {
                let (first, last) = (reader.u64()?, reader.u64()?);
                require(first <= last, "one of its ranges of serials runs backwards")?;
                self.ranges.insert((first, last));
            }
            SERIAL_BITMAP => {
                self.bitmaps.insert((reader.u64()?, read_mpint(&mut reader)?.to_vec()));
            }
            KEY_IDS => return strings(data).map(|key_ids| self.key_ids.extend(key_ids)),
            CERTIFICATE_EXTENSION => return skip_extension(data),
            other => return Err(unknown_section(other)),
        }
        reader.finish()
    }
}

fn strings(data: &[u8]) -> Result<Vec<Vec<u8>>> {
    Ok(Reader::new(data).strings()?.into_iter().map(<[u8]>::to_vec).collect())
}

fn hashes(data: &[u8], len: usize) -> Result<Vec<Vec<u8>>> {
    let hashes = strings(data)?;
    require(hashes.iter().all(|hash| hash.len() == len), "one of its hashes has the wrong length")?;
    Ok(hashes)
}

fn skip_extension(data: &[u8]) -> Result<()> {
    let mut reader = Reader::new(data);
    let (name, [is_critical], _contents) = (reader.text()?, reader.array()?, reader.string()?);
    if is_critical != 0 {
        return Err(Error::unsupported(format!("it needs the extension {}", quoted(name))));
    }
    reader.finish()
}

fn unknown_section(kind: u8) -> Error {
    Error::unsupported(format!("it has a section of the unknown type {kind}"))
}
