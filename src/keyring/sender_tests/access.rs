//! Plays the user's commands, a sender, damage and merges against two copies of a keyring, and
//! compares what each publishes before and after every step.

use std::collections::BTreeSet;
use std::fs;

use keyring_format::{EntryId, Format, Notice, Passphrase, RevocationReason, Secret, Statement};
use tempfile::TempDir;

use super::Choices;
use super::decisions::{files, merge};
use super::keys::unencrypted;
use super::published::{Published, key_text};
use crate::error::Result;
use crate::keyring::{Decision, EditRequest, Force, ImportInput, Keyring, Repairs, Unlocked};
use crate::model::{InboxItem, SignatureState};
use crate::store::{Depth, OwnerTrust};
use crate::sys::progress::Progress;
use crate::test_support::{NOW, World, copy_folder};

const DEFAULT_GAMES: u64 = 30;
const STEPS: usize = 12;

/// What each of the first keys came with. They are verified, apart from the last, which is vouched for.
const FIRST_LINES: [&str; 5] = [
    "KEY",
    "restrict,from=\"a,b\" KEY",
    "h.x KEY\nc@x namespaces=\"git\" KEY",
    "cert-authority KEY",
    "KEY",
];
const VOUCHED: usize = 4;
const SUCCESSOR: usize = 5;

const LINES: [&str; 12] = [
    "KEY",
    "no-pty KEY",
    "restrict,pty KEY",
    "from=\"a\" KEY",
    "from=\"*\" KEY",
    "from=\"c\",command=\"x\" KEY",
    "from=\"a\" KEY\nrestrict,command=\"y\" KEY",
    "cert-authority KEY",
    "i.x KEY",
    "@cert-authority * KEY",
    "d@x KEY",
    "c@x namespaces=\"file\" KEY",
];

const OPTIONS: [&str; 6] =
    ["", "pty", "no-pty", "from=\"b\"", "cert-authority", "namespaces=\"git\""];

struct Start {
    world: World,
    unlocked: Unlocked,
    keys: Vec<Secret>,
    /// For each of the first keys: its secret, a signed revocation, and a rotation to [`SUCCESSOR`].
    mails: Vec<[String; 3]>,
    folder: TempDir,
}

/// The kinds of step, as far as they differ in what they may change.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Mail,
    SignedRevocation,
    Damage,
    Merge,
    Rotation,
    /// Setting the trust, or undo.
    MayShrinkKrl,
    OtherCommand,
}

#[test]
fn only_the_user_changes_what_is_published() {
    let start = Start::new();
    let games = std::env::var("KEYLOFT_GAMES").map_or(DEFAULT_GAMES, |it| it.parse().unwrap());
    let mut changed = Vec::new();
    for seed in 0..games {
        let (mut choices, mut history) = (Choices::new(seed), format!("game {seed}"));
        let folders = [0, 1].map(|_| copy_folder(start.world.keyring.folder()));
        let copies = folders.each_ref().map(|it| Keyring::open(it.path()).unwrap().at(Some(*NOW)));
        let mut states = copies.each_ref().map(|it| Published::of(it, &start.keys));
        // The KRL is compared with the last one that could be written.
        let mut listed = [BTreeSet::new(), BTreeSet::new()];
        // A decision on a damaged entry grants nothing until a merge brings the intact file.
        let (mut before_damage, mut has_hidden_decision) = (Vec::new(), false);
        let target = seed as usize % FIRST_LINES.len();
        for _ in 0..STEPS {
            let at = choices.below(2);
            let (step, what) =
                start.take_a_step(&copies[at], &copies[1 - at], target, &mut choices);
            history += &format!("\n  copy {at}: {what}");
            let (before, after) = (&states[at], Published::of(&copies[at], &start.keys));
            let context = format!("{history}\n{:?}\n{:?}", before.lines, after.lines);
            match step {
                Step::Mail => assert_eq!(after.files, before.files, "mail: {context}"),
                Step::SignedRevocation | Step::Damage => {
                    assert!(after.lines.is_subset(&before.lines), "{context}")
                }
                Step::Merge => {
                    // What one copy grants to a key, a rotation in the other passes on.
                    let permissions = |state: &Published| -> BTreeSet<_> {
                        let party = |key| if key == SUCCESSOR { target } else { key };
                        state
                            .permissions()
                            .into_iter()
                            .map(|(form, key, what)| (form, party(key), what))
                            .collect()
                    };
                    let mut granted = &permissions(before) | &permissions(&states[1 - at]);
                    // A merge can mend a file, and so bring back what was granted before the damage.
                    granted.extend(before_damage.iter().flat_map(permissions));
                    assert!(
                        has_hidden_decision || permissions(&after).is_subset(&granted),
                        "{context}"
                    );
                    listed[at] = &listed[at] & &listed[1 - at];
                }
                Step::Rotation => {
                    let of = |state: &Published, key| -> Vec<_> {
                        let lines = state.lines.iter().filter(|it| it.1 == key);
                        lines.map(|(form, _, prefix)| (*form, prefix.clone())).collect()
                    };
                    assert_eq!(of(&after, SUCCESSOR), of(before, target), "{context}");
                }
                Step::MayShrinkKrl => listed[at].clear(),
                Step::OtherCommand => {}
            }
            if let Some(krl) = &after.krl {
                assert!(krl.is_superset(&listed[at]), "the KRL has shrunk in {history}");
                listed[at].clone_from(krl);
            }
            has_hidden_decision |= !before_damage.is_empty() && step == Step::MayShrinkKrl;
            changed.extend((after.lines != before.lines).then_some(step));
            let before = std::mem::replace(&mut states[at], after);
            before_damage.extend((step == Step::Damage).then_some(before));
        }
    }
    for step in
        [Step::SignedRevocation, Step::Damage, Step::Merge, Step::Rotation, Step::OtherCommand]
    {
        assert!(changed.contains(&step), "no {step:?} changed a line");
    }
}

impl Start {
    fn new() -> Self {
        let (mut world, folder) = (World::new(), TempDir::new().unwrap());
        let keys =
            ["carol", "dana", "web", "ca", "vera", "next"].map(|it| world.key(Format::Ssh, it));
        let introducer = world.key(Format::Ssh, "introducer");
        let certificate = world.signed(&keys[VOUCHED], &introducer, -1, 100);
        world.import(&[World::public(&introducer), certificate]);
        world
            .keyring
            .set_trust(World::id(&introducer), OwnerTrust::Introducer(Depth::ONE))
            .unwrap();
        let mails = keys[..SUCCESSOR].iter().map(|key| {
            let public = key.certificate().subject.keys()[0].clone();
            let secret = key.key(public.fingerprint()).unwrap();
            let (entry, reason) = (World::id(key), RevocationReason::Compromised);
            let statement = Statement::Revocation { key: public, entry, reason };
            let revocation = Notice::sign(statement, &[secret], &mut world.random).unwrap();
            let rotation =
                world.rotation(key, &keys[SUCCESSOR]).armor() + &key_text(&keys[SUCCESSOR]);
            let secret = String::from_utf8(unencrypted(key, &mut world.random).unwrap()).unwrap();
            [secret, revocation.armor(), rotation]
        });
        let mails = mails.collect();
        let unlocked = world.keyring.unlock(&Passphrase::from(String::new())).unwrap();
        let start = Self { world, unlocked, keys: keys.into(), mails, folder };
        let keyring = &start.world.keyring;
        for (at, lines) in FIRST_LINES.iter().enumerate() {
            let key = &start.keys[at];
            start
                .import(
                    keyring,
                    &lines.replace(
                        "KEY",
                        &format!("{} {}", key_text(key), key.certificate().subject.name().raw()),
                    ),
                )
                .unwrap();
            edit(
                keyring,
                World::id(key),
                EditRequest { add_tags: "ops".into(), ..Default::default() },
            )
            .unwrap();
            if at != VOUCHED {
                keyring.set_trust(World::id(key), OwnerTrust::Verified).unwrap();
            }
        }
        start
    }

    fn import(&self, keyring: &Keyring, content: &str) -> Result<()> {
        let (path, mut input) = (self.folder.path().join("input"), ImportInput::default());
        fs::write(&path, format!("{content}\n")).unwrap();
        input.add_path(&path, &Progress::default());
        keyring.import(&input, &self.unlocked).map(drop)
    }

    fn mail(&self, keyring: &Keyring, body: &str, choices: &mut Choices) -> Result<()> {
        let from = choices.one_of(&["Mal <mal@example.org>", "Mal"]);
        self.import(keyring, &format!("From: {from}\nTo: me@example.org\nSubject: key\n\n{body}"))
    }

    fn take_a_step(
        &self,
        keyring: &Keyring,
        other: &Keyring,
        target: usize,
        choices: &mut Choices,
    ) -> (Step, String) {
        let (id, [secret, revocation, rotation]) =
            (World::id(&self.keys[target]), &self.mails[target]);
        let (line, options) = (choices.one_of(&LINES), choices.one_of(&OPTIONS));
        let content = line.replace("KEY", &key_text(&self.keys[target]));
        let some = |text: &str| Some(text.to_owned());
        let (step, what, outcome) = match choices.below(32) {
            0..=4 => (Step::Mail, format!("mail {line}"), self.mail(keyring, &content, choices)),
            // The secret of a vouched key changes its label, which is the comment of its lines.
            5 if target != VOUCHED => {
                (Step::Mail, "mail the secret".into(), self.mail(keyring, secret, choices))
            }
            6 => (
                Step::SignedRevocation,
                "mail a revocation".into(),
                self.mail(keyring, revocation, choices),
            ),
            7..=9 => (Step::OtherCommand, format!("import {line}"), self.import(keyring, &content)),
            10 | 11 => {
                let request = EditRequest { ssh_options: some(options), ..Default::default() };
                (Step::OtherCommand, format!("edit {options}"), edit(keyring, id, request))
            }
            12 => {
                let [host, principal] = [["j.x", ""], ["d@x", ""]].map(|it| choices.one_of(&it));
                let request = EditRequest {
                    hosts: some(host),
                    principals: some(principal),
                    ..Default::default()
                };
                (Step::OtherCommand, format!("edit {host} {principal}"), edit(keyring, id, request))
            }
            13 | 14 => {
                let waiting = keyring.proposals(SignatureState::Waiting).unwrap();
                let items: Vec<_> =
                    waiting.iter().map(|it| InboxItem::Proposal(it.reference())).collect();
                (
                    Step::OtherCommand,
                    "accept".into(),
                    keyring.decide(&items, Decision::Accept, Force::No).map(drop),
                )
            }
            15 | 16 => {
                let levels = [
                    OwnerTrust::Verified,
                    OwnerTrust::Verified,
                    OwnerTrust::Seen,
                    OwnerTrust::Distrusted,
                ];
                let level = choices.one_of(&levels);
                (
                    Step::MayShrinkKrl,
                    format!("trust {level}"),
                    keyring.set_trust(id, level).map(drop),
                )
            }
            17 => (Step::MayShrinkKrl, "undo".into(), keyring.undo().map(drop)),
            18 => {
                let reason =
                    choices.one_of(&[RevocationReason::Retired, RevocationReason::Compromised]);
                (Step::OtherCommand, "revoke".into(), keyring.revoke(id, reason).map(drop))
            }
            19 => {
                let is_purged = choices.below(2) == 0;
                let purge = |_| if is_purged { keyring.purge(&[id]).map(drop) } else { Ok(()) };
                (
                    Step::OtherCommand,
                    format!("remove, purge: {is_purged}"),
                    keyring.remove(&[id]).and_then(purge),
                )
            }
            20 => (Step::OtherCommand, "restore".into(), keyring.restore(&[id]).map(drop)),
            21 | 22 => {
                let _ = self.mail(keyring, rotation, choices);
                let waiting = keyring.notices(SignatureState::Waiting).unwrap();
                let items: Vec<_> = waiting.iter().map(|it| InboxItem::Notice(it.id())).collect();
                let decided = keyring.decide(&items, Decision::Accept, Force::No);
                let step = if decided.is_ok_and(|it| it.done.is_some()) {
                    Step::Rotation
                } else {
                    Step::Mail
                };
                (step, format!("rotation: {step:?}"), Ok(()))
            }
            23..=25 => {
                let mut all = files(keyring.folder());
                all.retain(|it| {
                    it.to_string_lossy().contains(&id.to_string()) || it.starts_with("notices")
                });
                let repairs = choices.one_of(&[Repairs::ReportOnly, Repairs::SetAside]);
                let file = (!all.is_empty()).then(|| choices.one_of(&all));
                file.iter()
                    .for_each(|file| fs::write(keyring.folder().join(file), "damaged").unwrap());
                (
                    Step::Damage,
                    format!("damage {file:?}, {repairs:?}"),
                    keyring.check(repairs).map(drop),
                )
            }
            _ => {
                merge(other, keyring);
                (Step::Merge, "merge".into(), Ok(()))
            }
        };
        (step, format!("{what}: {:?}", outcome.map_err(|problem| problem.message)))
    }
}

fn edit(keyring: &Keyring, id: EntryId, request: EditRequest) -> Result<()> {
    keyring.edit(&[id], &request.changes()?).map(drop)
}
