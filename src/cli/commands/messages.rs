//! What passes between two keyrings: file signatures, proofs of possession, sealed messages.

use keyring_format::{Format, decode_text};
use zeroize::Zeroizing;

use super::browse::entry_field;
use crate::cli::args::{Challenge, Filter, OneInput, Seal, SignFile, Verify};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, read_input};
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::Preference;
use crate::sys::files::Readers;

pub fn sign_file(args: &SignFile, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let with = keyring.find(&args.with, Preference::Secret(None))?;
    let signature = keyring.sign_file(
        read_input(Some(&args.file))?.expose(),
        with,
        &args.namespace,
        session,
    )?;
    reply.data(signature.as_bytes(), &args.output, Readers::Anyone)
}

pub fn verify(args: &Verify, session: &Session, reply: &mut Reply) -> Result<()> {
    if args.file.as_os_str() == "-" && args.signature.as_os_str() == "-" {
        let message = "The file and its signature cannot both come from standard input.";
        return Err(Problem::new(ProblemKind::Usage, message));
    }
    let keyring = session.keyring()?;
    let signer =
        args.signer.as_deref().map(|signer| keyring.find(signer, Preference::Any)).transpose()?;
    let (file, signature) = (read_input(Some(&args.file))?, read_input(Some(&args.signature))?);
    let found = keyring.verify_file(
        file.expose(),
        signature.expose(),
        signer,
        args.namespace.as_deref(),
    )?;
    reply.field("check", || found.check);
    reply.field("signer", || found.signer);
    reply.field("signer_entry", || json::id_of(found.signer_entry.as_ref()));
    reply.plain(|| {
        let by = found
            .signer_entry
            .as_ref()
            .map_or(String::new(), |entry| format!(": signed by {}", plain::mention(entry)));
        format!(
            "{}{by}\n{}",
            found.check.name(),
            found.signer.map_or(String::new(), |key| format!("  {key}\n"))
        )
    });
    found.problem.map_or(Ok(()), Err)
}

pub fn challenge(args: &Challenge, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let expires = keyring.now().plus_days(args.expires.into());
    let text = keyring.challenge(keyring.find(&args.entry, Preference::Any)?, expires)?;
    reply.data(text.as_bytes(), &args.output, Readers::Anyone)?;
    reply.say(format!("Send it to the owner, who answers with `keyloft prove`. Run `keyloft confirm` on the answer by {expires}."));
    Ok(())
}

pub fn prove(args: &Filter, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let (id, proof) = keyring.prove(read_input(args.input.file.as_deref())?.expose(), session)?;
    reply.data(proof.as_bytes(), &args.output, Readers::Anyone)?;
    reply.say(format!(
        "This proves that you hold {}. Send it only to whoever you know sent the challenge.",
        keyring.show_unreviewed(id)?.label
    ));
    Ok(())
}

pub fn confirm(args: &OneInput, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let (id, done) = keyring.confirm(read_input(args.file.as_deref())?.expose())?;
    entry_field(&keyring.show(id)?, reply);
    reply.done(&done);
    Ok(())
}

pub fn seal(args: &Seal, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.files.output.check()?;
    let to = keyring.find(&args.to, Preference::Format(Format::Nostr))?;
    let with = keyring.find(&args.with, Preference::Secret(Some(Format::Nostr)))?;
    let text = Zeroizing::new(decode_text(read_input(args.files.input.file.as_deref())?.expose()));
    let is_binary = |c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\u{1b}';
    if text.contains(is_binary) {
        return Err(Problem::new(
            ProblemKind::Unsupported,
            "Only text can be sealed, and this is binary. Export the certificate as armor.",
        ));
    }
    let event = keyring.seal(&text, to, with, session)?;
    reply.data(format!("{}\n", event.trim_end()).as_bytes(), &args.files.output, Readers::Anyone)
}

pub fn open(args: &Filter, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let message =
        keyring.open_message(read_input(args.input.file.as_deref())?.expose(), session)?;
    reply.field("from", || message.from);
    reply.field("from_entry", || json::id_of(message.sender.as_ref()));
    reply.say(format!("Sealed by {}", plain::sender(message.from, message.sender.as_ref())));
    match args.output.file() {
        Some(_) => reply.data(message.text.as_bytes(), &args.output, Readers::OwnerOnly)?,
        None => reply.foreign_lines(&message.text),
    }
    reply.field("text", || message.text.as_str());
    Ok(())
}
