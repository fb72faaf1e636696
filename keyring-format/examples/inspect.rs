//! Lists the keys and signatures in a file or a mail, with what a review finds.
//!
//! `cargo run -p keyring-format --example inspect -- FILE`

use std::error::Error;
use std::io::{self, Write};

use keyring_format::{Certificate, Context, Item, Policy, Signatures, advise, find, review};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a file to inspect")?;
    let finds = find(&std::fs::read(path)?, Signatures::Keep);
    let mut out = io::stdout().lock();
    for found in &finds.found {
        match &found.item {
            Item::Certificate(certificate) => describe(certificate, &mut out)?,
            Item::Secret(secret) => {
                writeln!(out, "the secret of {}", secret.certificate().subject.name().safe())?
            }
            Item::Locked(locked) => writeln!(out, "a {} item under a passphrase", locked.format())?,
            _ => writeln!(out, "an item that is no key")?,
        }
    }
    for failure in &finds.failures {
        writeln!(out, "cannot read the {}: {}", failure.what, failure.error)?;
    }
    if finds.found.is_empty() { Err("nothing could be read".into()) } else { Ok(()) }
}

fn describe(
    Certificate { subject, signatures, .. }: &Certificate,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "{} ({})", subject.name().safe(), subject.format())?;
    for key in subject.keys() {
        writeln!(out, "  {:10} {}", key.algorithm(), key.fingerprint())?;
    }
    for signature in signatures {
        let check = signature.verify(subject).check();
        let findings = review(subject, signature, &Context::new(check));
        writeln!(
            out,
            "  signature  {}, advice: {}",
            check.name(),
            advise(&findings, Policy::Standard).name()
        )?;
        for finding in findings {
            writeln!(
                out,
                "    {} ({} bits): {}",
                finding.code.name(),
                finding.bits,
                finding.value
            )?;
        }
    }
    Ok(())
}
