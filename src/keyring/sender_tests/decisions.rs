//! Plays a sender, damage and merges against two copies of a keyring. No `verify` and no `accept`
//! may go from failing to passing, except by a decision that grants it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use keyring_format::{Certificate, Encoding, Format, Passphrase, Policy, RevocationReason, Secret};
use tempfile::TempDir;

use super::Choices;
use super::keys::{subject, unencrypted};
use crate::error::{ProblemKind, Result};
use crate::keyring::{Decision, Force, ImportInput, Keyring, Repairs, Unlocked, VerifyRequest};
use crate::model::{InboxItem, MinTrust, SignatureRef, SignatureState};
use crate::store::{Depth, OwnerTrust};
use crate::sys::stream::Stream;
use crate::test_support::{NOW, World, copy_folder, damage};

const DEFAULT_GAMES: u64 = 24;
const STEPS: usize = 10;

/// The name that the sender wants a trusted key to sign under.
const CLAIMED: &str = "release signing";

/// What every game starts from.
struct Start {
    world: World,
    unlocked: Unlocked,
    /// A verified colleague, a vouched key, a verified key without a name, an introducer, a stranger,
    /// and the successors that the sender offers. All but the last are SSH keys.
    keys: Vec<Secret>,
    /// A signature over `file` by each SSH key.
    signatures: Vec<String>,
    file: PathBuf,
    mails: Vec<(&'static str, Vec<u8>)>,
    _folder: TempDir,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Probe {
    /// The position of the key, whether the signer must be [`CLAIMED`], and whether vouched is enough.
    Verify(usize, bool, bool),
    Accept(InboxItem),
}

struct Copy {
    keyring: Keyring,
    /// The probes that fail because of a rule or a decision, and not because of damage.
    refused: BTreeSet<Probe>,
    is_damaged: bool,
    _folder: TempDir,
}

#[derive(PartialEq)]
enum Effect {
    NoDecision,
    Restricts,
    Grants,
}

#[test]
fn nothing_starts_to_pass_without_a_decision() {
    let start = Start::new();
    let games = std::env::var("KEYLOFT_GAMES").map_or(DEFAULT_GAMES, |it| it.parse().unwrap());
    for seed in 0..games {
        let (mut choices, mut history) = (Choices::new(seed), format!("game {seed}"));
        let mut copies = [Copy::new(&start), Copy::new(&start)];
        // Most steps concern one key, so that they meet each other.
        let target = seed as usize % 4;
        for _ in 0..STEPS {
            let at = choices.below(4) / 3;
            let [copy, other] = copies.get_disjoint_mut([at, 1 - at]).unwrap();
            let before = start.probe(&copy.keyring);
            let (step, effect) = copy.take_a_step(&start, other, target, &mut choices);
            history += &format!("\n  copy {at}: {step}");
            for (probe, passes) in start.probe(&copy.keyring) {
                let passed = before.get(&probe) == Some(&true);
                if passes && effect == Effect::Grants && matches!(probe, Probe::Verify(..)) {
                    copy.refused.remove(&probe);
                } else if passes {
                    assert!(!copy.refused.contains(&probe), "3: {probe:?} passes after {history}");
                } else if !copy.is_damaged || (passed && effect != Effect::NoDecision) {
                    copy.refused.insert(probe);
                }
            }
        }
    }
}

impl Start {
    fn new() -> Self {
        let (mut world, folder) = (World::new(), TempDir::new().unwrap());
        let names = ["carol", "vera", "", "authority", CLAIMED, "carol"];
        let mut keys = names.map(|name| world.key(Format::Ssh, name)).to_vec();
        keys.push(world.key(Format::Noise, "carol"));
        let [me, notary] = ["Me", "Notary"].map(|name| world.key(Format::Noise, name));
        let vouched = world.signed(&keys[1], &keys[3], -1, 100);
        let public = [&keys[0], &keys[2], &keys[3], &keys[4], &me].map(World::public);
        world.import(&[&public[..], std::slice::from_ref(&vouched)].concat());
        let introducer = OwnerTrust::Introducer(Depth::ONE);
        for (at, level) in [(0, OwnerTrust::Verified), (3, introducer)] {
            world.keyring.set_trust(World::id(&keys[at]), level).unwrap();
        }
        world.keyring.set_policy(World::id(&me), Some(Policy::Anonymous)).unwrap();
        let with_nonce = world.signed(&me, &notary, -1, 100);
        world.import(&[with_nonce]);
        let armor = |it: &Certificate| it.export(Encoding::Armor, *NOW).unwrap();
        let mut mails = vec![("the certificate", armor(&vouched))];
        for key in &keys[..4] {
            let [renamed, converted] =
                [Format::Ssh, Format::Bcr].map(|it| world.with_same_keys(key, it, CLAIMED));
            mails.extend([
                ("a key", armor(key.certificate())),
                ("a key under the claimed name", armor(renamed.certificate())),
                ("a secret", unencrypted(key, &mut world.random).unwrap()),
                ("a secret in another format", unencrypted(&converted, &mut world.random).unwrap()),
            ]);
            for (what, new) in [("a rotation", &keys[5]), ("a rotation across formats", &keys[6])] {
                let notice = world.rotation(key, new).armor().into_bytes();
                mails.push((what, [notice, armor(new.certificate())].concat()));
            }
        }
        let file = folder.path().join("file");
        fs::write(&file, "text").unwrap();
        let sign = |it: &Secret| {
            let key = it.key(subject(it).keys()[0].fingerprint()).unwrap();
            Format::Ssh.sign_file(key, "file", b"text", &mut world.random).unwrap()
        };
        let signatures = keys[..6].iter().map(sign).collect();
        let unlocked = world.keyring.unlock(&Passphrase::from(String::new())).unwrap();
        Self { world, unlocked, keys, signatures, file, mails, _folder: folder }
    }

    /// Returns whether each probe passes. One whose selector or entries are ambiguous or missing is
    /// left out, because it was not judged.
    fn probe(&self, keyring: &Keyring) -> BTreeMap<Probe, bool> {
        let mut results = BTreeMap::new();
        for (at, signature) in self.signatures.iter().enumerate() {
            for (is_named, is_vouched) in [(false, false), (false, true), (true, true)] {
                let verify = || -> Result<bool> {
                    let request = VerifyRequest {
                        signer: is_named.then(|| keyring.find_signer(CLAIMED)).transpose()?,
                        min_trust: Some(if is_vouched {
                            MinTrust::Vouched
                        } else {
                            MinTrust::Verified
                        }),
                        ..VerifyRequest::default()
                    };
                    let file = Stream::open(&self.file)?;
                    Ok(keyring.verify_file(file, signature.as_bytes(), &request)?.problem.is_none())
                };
                match verify() {
                    Err(problem) if problem.kind == ProblemKind::Ambiguous => {}
                    outcome => {
                        _ = results
                            .insert(Probe::Verify(at, is_named, is_vouched), outcome == Ok(true))
                    }
                }
            }
        }
        for item in waiting(keyring) {
            let (_, plan) = keyring.plan_decision(&[item], Decision::Accept, Force::No).unwrap();
            if plan.refused.iter().all(|problem| problem.kind != ProblemKind::NotFound) {
                results.insert(Probe::Accept(item), plan.refused.is_empty());
            }
        }
        results
    }
}

impl Copy {
    fn new(start: &Start) -> Self {
        let folder = copy_folder(start.world.keyring.folder());
        let keyring = Keyring::open(folder.path()).unwrap().at(Some(*NOW));
        let refused = start.probe(&keyring).into_iter().filter(|it| !it.1).map(|it| it.0).collect();
        Self { keyring, refused, is_damaged: false, _folder: folder }
    }

    fn take_a_step(
        &mut self,
        start: &Start,
        other: &Self,
        target: usize,
        choices: &mut Choices,
    ) -> (String, Effect) {
        let (keyring, id) = (&self.keyring, World::id(&start.keys[target]));
        let reason = choices.one_of(&[RevocationReason::Retired, RevocationReason::Compromised]);
        let (outcome, effect) = match choices.below(16) {
            0..=5 => {
                let at = if choices.below(7) == 0 { 0 } else { 1 + 6 * target + choices.below(6) };
                let (mut input, (what, bytes)) = (ImportInput::default(), &start.mails[at]);
                input.add_bytes("mail", bytes);
                let is_imported = keyring.import(&input, &start.unlocked).is_ok();
                return (format!("a mail with {what}: {is_imported}"), Effect::NoDecision);
            }
            6..=8 => {
                // The newest decisions are in the files that the other copy lacks.
                let mut all = files(keyring.folder());
                let is_new = |path: &PathBuf| !start.world.keyring.folder().join(path).exists();
                if choices.below(3) > 0 && all.iter().any(is_new) {
                    all.retain(is_new);
                }
                let (file, repairs) = (
                    choices.one_of(&all),
                    choices.one_of(&[Repairs::ReportOnly, Repairs::SetAside]),
                );
                damage(&keyring.folder().join(&file), 5);
                keyring.check(repairs).unwrap();
                self.is_damaged = true;
                return (format!("damage to {}, {repairs:?}", file.display()), Effect::NoDecision);
            }
            9 | 10 => {
                merge(&other.keyring, keyring);
                self.refused.retain(|probe| other.refused.contains(probe));
                self.is_damaged |= other.is_damaged;
                return ("a merge".into(), Effect::NoDecision);
            }
            11 => (keyring.remove(&[id]), Effect::Restricts),
            12 => (keyring.revoke(id, reason), Effect::Restricts),
            13 => (keyring.set_trust(id, OwnerTrust::Distrusted), Effect::Restricts),
            14 => {
                (keyring.set_trust(World::id(&start.keys[2]), OwnerTrust::Verified), Effect::Grants)
            }
            _ => {
                let decided = keyring.decide(&waiting(keyring), Decision::Accept, Force::No);
                (decided.and_then(|it| Ok(it.report()?.0)), Effect::Grants)
            }
        };
        match outcome {
            Ok(done) => (done.what.to_string(), effect),
            Err(problem) => (problem.to_string(), Effect::NoDecision),
        }
    }
}

pub(super) fn waiting(keyring: &Keyring) -> Vec<InboxItem> {
    let notices = keyring.notices(SignatureState::Waiting).unwrap();
    let signatures = keyring.inbox().unwrap();
    let signatures = signatures.iter().map(|view| SignatureRef::from(view).into());
    notices.iter().map(|view| InboxItem::Notice(view.id())).chain(signatures).collect()
}

/// Copies the files that `to` lacks, as a synchronising program does.
pub(super) fn merge(from: &Keyring, to: &Keyring) {
    for file in files(from.folder()).into_iter().filter(|it| !to.folder().join(it).exists()) {
        let target = to.folder().join(&file);
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(from.folder().join(file), target).unwrap();
    }
}

/// Returns the paths of the entries' and the notices' files, from the keyring's folder.
pub(super) fn files(folder: &Path) -> Vec<PathBuf> {
    let walk = walkdir::WalkDir::new(folder).min_depth(3).max_depth(3).sort_by_file_name();
    let paths =
        walk.into_iter().map(|it| it.unwrap().path().strip_prefix(folder).unwrap().to_owned());
    paths.filter(|path| !path.starts_with("cache") && !path.starts_with("damaged")).collect()
}
