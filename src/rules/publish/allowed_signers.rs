//! The lines of `allowed_signers`, which `ssh-keygen -Y verify` and git read.

use keyring_format::{Audience, Time};

use super::Omission;
use super::ssh_key::{SshKey, line_of, options_of, time_option, usable};
use crate::model::Edited;
use crate::rules::access::{Combination, limited};
use crate::store::{AccessLine, Principal, Purpose};

/// The principals are those of the key's lines, or else those that an introducer has certified.
/// `retired` is when the key stopped signing, if it has.
pub(super) fn lines(key: &SshKey<'_>, retired: Option<Time>) -> Result<Vec<String>, Omission> {
    if key.access.entry.notes.annotations().principals == Edited::Conflict {
        return Err(Omission::Conflict("principals"));
    }
    let own: Vec<_> = key.lines_for(Purpose::Signing).cloned().collect();
    let mut signers: Vec<_> = own.iter().filter(|it| !it.names.is_empty()).cloned().collect();
    if signers.is_empty() {
        for certificate in key.vouching(Audience::User) {
            let line =
                AccessLine { names: certificate.names::<Principal>(), ..ending(certificate.end) };
            if !line.names.is_empty() {
                signers.extend(limited(&[line], &own, Combination::Common));
            }
        }
    }
    let line =
        |line: &AccessLine| Ok(line_of(&[&line.names.join(","), &options_of(line)?, &key.text]));
    let signers = limited(&signers, &[ending(retired)], Combination::Common);
    let named = signers.iter().filter(|it| !it.names.is_empty());
    let mut lines = usable(named.map(line), || Omission::NoPrincipal)?;
    lines.sort_unstable();
    lines.dedup();
    Ok(lines)
}

fn ending(end: Option<Time>) -> AccessLine {
    let options = end.map(|end| time_option("valid-before", end)).unwrap_or_default();
    AccessLine { options, ..AccessLine::plain(Purpose::Signing) }
}
