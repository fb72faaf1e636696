//! `export` and `copy`.

use keyring_format::{Encoding, EntryId, Format, Protection, SecretBytes};

use crate::cli::args::{Export, Form, Public};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, find_each, keys_of};
use crate::clipboard::{self, Copied};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ExportRequest, Keyring, Preference, SignatureFilter, Unlock};
use crate::present::qr::Qr;
use crate::sys::files::Readers;

const QR_MARGIN: usize = 4;
/// With its margins, a code of this many modules fits 80 columns.
const QR_MODULES: usize = 80 - 2 * QR_MARGIN;

pub fn export(args: &Export, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    if args.secret {
        let secret = secret(args, &keyring, session)?;
        return reply.data(secret.expose(), &args.output, Readers::OwnerOnly);
    }
    let bytes = match args.to.as_ref().zip(args.with.as_ref()) {
        Some((to, with)) => {
            let id = the_only(args, &keyring, Preference::Format(Format::Zeromq))?;
            let (to, with) = (
                keyring.find(to, Preference::Format(Format::Zeromq))?,
                keyring.find(with, Preference::Secret(Some(Format::Zeromq)))?,
            );
            Some(keyring.export_sealed(id, to, with, session)?.into_bytes())
        }
        None => public(&args.public, &keyring.for_one_answer(), reply)?,
    };
    bytes.map_or(Ok(()), |bytes| reply.data(&bytes, &args.output, Readers::Anyone))
}

pub fn copy(args: &Public, session: &Session, reply: &mut Reply) -> Result<()> {
    let Some(bytes) = public(args, &session.keyring()?.for_one_answer(), reply)? else {
        return Ok(());
    };
    let text =
        String::from_utf8(bytes).ok().filter(|_| args.form != Form::Binary).ok_or_else(|| {
            Problem::new(
                ProblemKind::Unsupported,
                "The clipboard takes only text. Use --as base64, or `keyloft export -o FILE`.",
            )
        })?;
    let (clipboard, message) = match clipboard::copy_and_leave(&text)? {
        Copied::Desktop => ("desktop", "Copied."),
        Copied::Terminal => {
            ("terminal", "Sent to the terminal. If it does not paste, use `keyloft export`.")
        }
    };
    reply.field("clipboard", || clipboard);
    reply.say(message);
    Ok(())
}

/// `None` if no entry was found, which has been reported.
fn public(args: &Public, keyring: &Keyring, reply: &mut Reply) -> Result<Option<Vec<u8>>> {
    let ids = find_each(
        keyring,
        &args.entries,
        if args.form == Form::Zpl { Preference::Format(Format::Zeromq) } else { Preference::Any },
        reply,
    );
    if ids.is_empty() {
        return Ok(None);
    }
    let signers = args
        .only_signer
        .iter()
        .map(|signer| keys_of(keyring, signer))
        .collect::<Result<Vec<_>>>()?;
    let trim = match (args.no_signatures, signers.is_empty()) {
        (true, _) => SignatureFilter::KeepNone,
        (false, true) => SignatureFilter::KeepAll,
        (false, false) => SignatureFilter::OnlySigners(signers.concat()),
    };
    let exported = keyring
        .export(&ids, &ExportRequest { encoding: encoding(args.form), trim, chain: args.chain })?;
    exported.remarks.iter().for_each(|remark| reply.say(remark.as_str()));
    reply.problems(exported.damage);
    Ok(Some(if args.form == Form::Qr { qr(&exported.bytes)? } else { exported.bytes }))
}

/// The codes one under the other, as light blocks for a dark terminal.
fn qr(armor: &[u8]) -> Result<Vec<u8>> {
    let codes = Qr::series(&String::from_utf8_lossy(armor), QR_MODULES)?;
    let drawn: Vec<_> = codes.iter().map(|code| code.lines(QR_MARGIN).join("\n") + "\n").collect();
    Ok(drawn.join("\n").into_bytes())
}

fn secret(args: &Export, keyring: &Keyring, session: &Session) -> Result<SecretBytes> {
    if args.public.form == Form::Qr {
        return Err(Problem::new(
            ProblemKind::Usage,
            "Secrets are not shown as QR codes. Leave out --as qr.",
        ));
    }
    let (id, encoding) =
        (the_only(args, keyring, Preference::Secret(None))?, encoding(args.public.form));
    keyring.require_secret(id)?;
    if args.unencrypted {
        return keyring.export_secret(id, encoding, Protection::Unencrypted, session);
    }
    if !Keyring::can_encrypt(keyring.show_unreviewed(id)?.subject.format(), encoding) {
        return Err(Problem::of_action(
            "export the secret",
            &keyring_format::Error::NoEncryptedForm,
        ));
    }
    let unlocked = session.unlocked(keyring)?;
    let passphrase = session.key_passphrase("A passphrase for the exported secret").ask_twice()?;
    keyring.export_secret(id, encoding, Protection::Passphrase(&passphrase), &unlocked)
}

fn the_only(args: &Export, keyring: &Keyring, want: Preference) -> Result<EntryId> {
    match args.public.entries.as_slice() {
        [only] => keyring.find(only, want),
        _ => Err(Problem::new(ProblemKind::Usage, "--secret and --to take one entry at a time.")),
    }
}

fn encoding(form: Form) -> Encoding {
    match form {
        Form::Armor | Form::Qr => Encoding::Armor,
        Form::Binary => Encoding::Binary,
        Form::Base64 => Encoding::Base64,
        Form::Zpl => Encoding::Zpl,
        Form::Ur => Encoding::Ur,
    }
}
