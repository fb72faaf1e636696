//! NIP-17 messages. An unsigned event (the rumor) is encrypted in a seal that its author signs. The
//! seal is encrypted in a gift wrap that an ephemeral key signs.

use super::event::Event;
use super::nip44::{Conversation, Payload};
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, KeySpec, PublicKey, SecretKey};
use crate::limits::Limit;
use crate::model::{Content, Format, Item, Opened, Sealed};
use crate::random::{self, Random};
use crate::time::Time;

const DIRECT_MESSAGE: u32 = 4;
const SEAL: u32 = 13;
const CHAT: u32 = 14;
const GIFT_WRAP: u32 = 1059;
/// A gift wrap that relays pass on without storing it.
const EPHEMERAL_GIFT_WRAP: u32 = 21059;

/// The outer layers are dated up to two days back, so that a relay cannot tell when they were made.
const MAX_BACKDATING: u32 = 2 * 24 * 60 * 60;

/// Each addressee costs a point decompression, and for the author a key agreement.
const MAX_ADDRESSEES: usize = 64;

/// Seals `text` so that only `to` can read it, as the JSON of a NIP-17 gift wrap.
pub fn seal_message(
    text: &str,
    from: &SecretKey,
    to: &PublicKey,
    now: Time,
    random: Random<'_>,
) -> Result<String> {
    if text.is_empty() {
        return Err(Error::not_permitted("an empty message cannot be sealed"));
    }
    Limit::SealedMessage.check(text.len())?;
    let rumor = Event::new(CHAT, from.require_public()?, Some(to), now, text.to_owned())?;
    let ephemeral = SecretKey::generate(&KeySpec::Of(Algorithm::Bip340), random)?;
    let mut encrypt_layer = |kind, inner: &Event, key: &SecretKey| {
        let content =
            Conversation::between(key, to)?.encrypt(&inner.json()?, random::bytes(random))?;
        let at = now.plus_seconds(-i64::from(random.next_u32() % MAX_BACKDATING));
        Event::new(kind, key.require_public()?, (kind == GIFT_WRAP).then_some(to), at, content)?
            .signed(key, random)
    };
    let seal = encrypt_layer(SEAL, &rumor, from)?;
    Ok(format!("{}\n", *encrypt_layer(GIFT_WRAP, &seal, &ephemeral)?.json()?))
}

/// Returns whether a gift wrap from [`seal_message`] has a layer of more than NIP-44's 65,535 bytes.
/// Other programs may refuse it.
pub fn exceeds_nip44_limit(gift_wrap: &str) -> bool {
    // The seal contains the encrypted rumor, so it is always the longer of the two.
    let payload = Event::parse(gift_wrap.as_bytes()).and_then(|it| Payload::parse(&it.content));
    payload.is_ok_and(|it| it.is_extended())
}

/// Returns the event as a sealed item, after checking its id, signature and payload version.
pub(super) fn sealed(event: &Event) -> Result<Item> {
    let author = event.verified_author()?;
    let is_message = matches!(event.kind, DIRECT_MESSAGE | SEAL | GIFT_WRAP | EPHEMERAL_GIFT_WRAP);
    if !is_message && !Payload::looks_encrypted(&event.content) {
        let kind = event.kind;
        return Err(Error::unsupported(format!(
            "it is an event of kind {kind}, and holds no encrypted message; for its author's key, \
             ask for the npub"
        )));
    }
    Payload::parse(&event.content)?;
    let mut recipients: Vec<_> =
        event.addressees().take(MAX_ADDRESSEES).map(|key| key.fingerprint()).collect();
    if !recipients.is_empty() && !recipients.contains(&author.fingerprint()) {
        recipients.push(author.fingerprint());
    }
    Ok(Item::Sealed(Sealed {
        format: Format::Nostr,
        recipients,
        bytes: event.json()?.as_bytes().into(),
        unseal,
    }))
}

fn unseal(json: &[u8], key: &SecretKey) -> Result<Opened> {
    let mut event = Event::parse(json)?;
    if matches!(event.kind, GIFT_WRAP | EPHEMERAL_GIFT_WRAP) {
        event = Event::parse(open(&event, key)?.1.as_bytes())?;
        require(event.kind == SEAL, "its gift wrap holds no seal")?;
    }
    let (from, mut text) = open(&event, key)?;
    if event.kind == SEAL {
        let rumor = Event::parse(text.as_bytes())?;
        check_rumor(&rumor, &from, key.require_public()?)?;
        text = rumor.content.clone().into();
    }
    Ok(Opened {
        from,
        may_be_reflected: false,
        content: Content::Message(text.as_bytes().to_vec().into()),
    })
}

/// Requires that the rumor is a chat message from the seal's author to the reader.
fn check_rumor(rumor: &Event, sealed_by: &PublicKey, reader: &PublicKey) -> Result<()> {
    if rumor.author()? != *sealed_by {
        return Err(Error::bad_signature(
            "its message names another author than the one who sealed it",
        ));
    }
    if rumor.kind != CHAT {
        let kind = rumor.kind;
        return Err(Error::unsupported(format!(
            "it holds an event of kind {kind}, not a chat message of kind {CHAT}"
        )));
    }
    // A NIP-17 client also seals a copy of each message to its author.
    if reader != sealed_by && !rumor.is_addressed_to(reader) {
        return Err(Error::not_permitted("its message is not addressed to your key"));
    }
    Ok(())
}

/// Verifies and decrypts one layer, and returns its author and content.
fn open(event: &Event, key: &SecretKey) -> Result<(PublicKey, zeroize::Zeroizing<String>)> {
    let author = event.verified_author()?;
    let payload = Payload::parse(&event.content)?;
    let with = |other: &PublicKey| Conversation::between(key, other)?.decrypt(&payload);
    let text = match with(&author) {
        Err(_) if key.public() == Some(&author) => {
            let text = event.addressees().take(MAX_ADDRESSEES).find_map(|other| with(&other).ok());
            text.or_damaged("it was not encrypted to any key that it names")
        }
        text => text,
    };
    Ok((author, text?))
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_core::SeedableRng;

    use super::*;

    #[test]
    fn a_rumor_must_be_a_chat_message_to_its_reader_or_by_its_reader() {
        let (random, now) = (&mut ChaCha8Rng::seed_from_u64(1), Time::from(1_800_000_000));
        let keys =
            [(); 3].map(|()| SecretKey::generate(&KeySpec::Of(Algorithm::Bip340), random).unwrap());
        let [author, reader, other] = &keys;
        let mut read = |kind, to: Option<&SecretKey>, with: &SecretKey| {
            let (from, to) = (author.public().unwrap(), to.and_then(SecretKey::public));
            let rumor = Event::new(kind, from, to, now, "hello".into()).unwrap().json().unwrap();
            let conversation = Conversation::between(author, with.public().unwrap()).unwrap();
            let content = conversation.encrypt(&rumor, [7; 32]).unwrap();
            let seal = Event::new(SEAL, from, None, now, content).unwrap();
            unseal(seal.signed(author, random).unwrap().json().unwrap().as_bytes(), with).err()
        };
        assert_eq!(read(CHAT, Some(reader), reader), None);
        assert_eq!(read(CHAT, Some(reader), author), None);
        assert!(matches!(read(CHAT, Some(other), reader), Some(Error::NotPermitted(_))));
        assert!(matches!(read(CHAT, None, reader), Some(Error::NotPermitted(_))));
        assert!(matches!(read(7, Some(reader), reader), Some(Error::Unsupported(_))));
    }

    #[test]
    fn a_payload_is_extended_from_65536_bytes_on() {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        let key = SecretKey::generate(&KeySpec::Of(Algorithm::Bip340), random).unwrap();
        let conversation = Conversation::between(&key, key.public().unwrap()).unwrap();
        for (len, expected) in [(65_535, false), (65_536, true)] {
            let content = conversation.encrypt(&"a".repeat(len), [7; 32]).unwrap();
            assert_eq!(Payload::parse(&content).unwrap().is_extended(), expected);
        }
    }

    #[test]
    fn an_ephemeral_gift_wrap_opens_and_a_public_note_is_refused() {
        let (random, now) = (&mut ChaCha8Rng::seed_from_u64(1), Time::from(1_800_000_000));
        let key = SecretKey::generate(&KeySpec::Of(Algorithm::Bip340), random).unwrap();
        let public = key.public().unwrap();
        let wrap = seal_message("hello", &key, public, now, random).unwrap();
        let seal = open(&Event::parse(wrap.as_bytes()).unwrap(), &key).unwrap().1;
        let mut event = |kind, content| {
            Event::new(kind, public, Some(public), now, content)
                .unwrap()
                .signed(&key, random)
                .unwrap()
        };

        let content = Conversation::between(&key, public).unwrap().encrypt(&seal, [7; 32]).unwrap();
        let Ok(Item::Sealed(ephemeral)) = sealed(&event(21059, content)) else {
            panic!("not sealed")
        };
        assert_eq!(ephemeral.open(&key).unwrap().text(), Some("hello"));

        let error = sealed(&event(1, "Good morning".to_owned())).unwrap_err().to_string();
        assert!(error.contains("kind 1,"), "{error}");
    }
}
