//! A seeded, model-based property test that plays a sender against a careful user.
//!
//! Each game is a random sequence of steps. The invariants are checked after every step, and a
//! failure prints the game's seed and its steps. `KEYLOFT_GAMES` sets the number of games.

mod access;
mod decisions;
mod invariants;
mod keys;
mod published;
mod sender;
mod user;

use rand_chacha::ChaCha20Rng;
use rand_core::{Rng, SeedableRng};

use self::keys::Keys;
use self::user::{Start, User};

const DEFAULT_GAMES: u64 = 24;
const STEPS: usize = 10;
const THREADS: usize = 4;

/// The sender's watermark. It has only characters that every format writes as they are.
const TAG: &str = "MARK4711";

#[test]
fn the_guarantees_hold_against_a_sender() {
    let keys = Keys::generate();
    let start = Start::new(&keys);
    let games = std::env::var("KEYLOFT_GAMES").map_or(DEFAULT_GAMES, |it| it.parse().unwrap());
    let play = |seed| {
        let mut user = User::new(&start, &keys, seed);
        for _ in 0..STEPS {
            user.take_a_step();
            user.check_invariants();
        }
    };
    std::thread::scope(|scope| {
        for first in 0..THREADS {
            scope.spawn(move || (first as u64..games).step_by(THREADS).for_each(play));
        }
    });
}

/// The source of a game's random choices.
struct Choices(ChaCha20Rng);

impl Choices {
    fn new(seed: u64) -> Self {
        Self(ChaCha20Rng::seed_from_u64(seed))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}
