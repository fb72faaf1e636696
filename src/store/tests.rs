//! Readers and writers that use one keyring at the same time.

use std::collections::BTreeSet;
use std::{fs, thread};

use tempfile::TempDir;

use super::{Area, Batch, ContentHash, FileName, Shard, Store, layout};
use crate::error::Result;
use crate::sys::progress::Progress;

/// Returns three files in different shards. Their content is the number of their generation.
fn files(generation: u8) -> [FileName; 3] {
    let hash = ContentHash::of(&[generation]);
    [0, 100, 255].map(|byte| FileName::Note { entry: [byte; 16].into(), hash })
}

/// Replaces the files of the previous generation with those of this one.
fn replace(store: &Store, generation: u8) -> Result<()> {
    let mut batch = Batch::default();
    files(generation).into_iter().for_each(|name| batch.add(name, vec![generation]));
    files(generation - 1).into_iter().for_each(|name| batch.delete(name));
    store.lock()?.commit(&batch, &Progress::default())
}

/// Reads every file, and calls `between` after the first shard.
fn contents(store: &Store, mut between: impl FnMut()) -> Result<Vec<u8>> {
    let mut contents = Vec::new();
    for shard in Shard::all() {
        for name in store.names(shard)? {
            contents.extend(store.read(&name)?.unwrap_or_default());
        }
        if shard.number() == 0 {
            between();
        }
    }
    Ok(contents)
}

fn first_generation() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path()).unwrap();
    replace(&store, 1).unwrap();
    (folder, store)
}

#[test]
fn a_reader_sees_all_of_a_change_or_none_wherever_the_writer_is() {
    let mut seen = BTreeSet::new();
    for steps in 0.. {
        let (folder, writer) = first_generation();
        let reader = Store::open(folder.path()).unwrap();
        writer.faults.fail_after(Some(steps));
        let mut outcome = None;
        let mut write_once = || _ = outcome.get_or_insert_with(|| replace(&writer, 2));
        let found = reader.read_consistently(|| contents(&reader, &mut write_once)).unwrap();
        for generation in [1, 2] {
            let is_current = found == [generation; 3];
            assert_eq!(files(generation).map(|name| reader.has(&name)), [is_current; 3]);
        }
        seen.insert(found);
        if outcome.unwrap().is_ok() {
            break;
        }
    }
    assert_eq!(seen, [vec![1; 3], vec![2; 3]].into());
}

#[test]
fn a_reader_that_is_interrupted_again_and_again_makes_the_writers_wait() {
    let (folder, store) = first_generation();
    let mut generation = 1;
    let mut write_if_unlocked = || {
        if fs::File::open(folder.path().join(layout::LOCK)).unwrap().try_lock().is_ok() {
            generation += 1;
            replace(&store, generation).unwrap();
        }
    };
    let found = store.read_consistently(|| contents(&store, &mut write_if_unlocked)).unwrap();
    assert_eq!(found, [generation; 3]);
    replace(&store, generation + 1).unwrap();
}

#[test]
fn a_wait_for_the_lock_is_reported_and_can_be_cancelled() {
    let (_folder, store) = first_generation();
    let (progress, holder) = (Progress::default(), store.lock().unwrap());
    let waiting = store.clone().with_progress(progress.clone());
    let waiter = thread::spawn(move || replace(&waiting, 2));
    while !progress.is_waiting_for_lock() && !waiter.is_finished() {
        thread::yield_now();
    }
    progress.cancel();
    assert_eq!(waiter.join().unwrap().unwrap_err().to_string(), "Cancelled. Nothing was changed.");
    assert!(!progress.is_waiting_for_lock());
    drop(holder);
    replace(&store, 2).unwrap();
}

#[test]
fn a_batch_that_the_first_release_staged_in_folders_is_read_and_applied() {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path()).unwrap();
    drop(store.lock().unwrap());
    for name in files(1) {
        let staged = store.tmp(layout::COMMITTED).join(Area::Notes.path(name.shard()));
        fs::create_dir_all(&staged).unwrap();
        fs::write(staged.join(name.to_string()), [1]).unwrap();
    }
    assert_eq!(contents(&store, || ()).unwrap(), [1; 3]);
    drop(store.lock().unwrap());
    assert!(!store.has_committed_batch());
    assert_eq!(contents(&store, || ()).unwrap(), [1; 3]);
}

#[test]
fn settings_in_the_folder_do_not_prevent_a_new_keyring() {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("themes")).unwrap();
    for name in ["config.toml", "config.toml~", "themes/mine.toml"] {
        fs::write(folder.path().join(name), "# mine").unwrap();
    }
    let store = Store::open(folder.path()).unwrap();
    replace(&store, 1).unwrap();
    assert_eq!(store.unexpected_paths().unwrap().len(), 0);
    assert_eq!(fs::read(folder.path().join("config.toml")).unwrap(), b"# mine");
}
