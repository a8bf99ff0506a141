//! How many cascades are still going when their log ends.
//!
//! A cascade is still going if one of its nodes would be latent or infectious at the tick after the
//! log's last. The first such node settles that, so the rest of the cascade is not followed.

use super::active::ActiveSet;
use super::contacts::{Contacts, FreshDraws};
use super::outbreak::{Entry, Outbreak, Time, Transmissions};
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

/// With this many trials, the share has a standard error below 0.01.
const MOST_TRIALS: u64 = 4000;
/// Where cascades are large, the trials are doubled from this many only while they are cheap.
const FEWEST_TRIALS: u64 = MOST_TRIALS / 32;
/// The active nodes and live contacts of all trials, past which they are not doubled.
const WORK: usize = 500_000;

#[derive(Debug, Default)]
pub struct Unfinished {
    pub still_going: u64,
    pub trials: u64,
}

impl Unfinished {
    /// A pilot run with fixed random numbers, whose cascades start from the nodes of `draw`.
    pub fn count(
        model: &Contacts,
        draw: impl Fn(&mut Rng, &mut Buffer<u32>),
        blocked: &[u32],
        control: &Control,
    ) -> Result<Self> {
        let n_nodes = model.log().n_nodes();
        let (mut active, mut outbreak) = (ActiveSet::new(n_nodes), Outbreak::new(n_nodes));
        active.block(blocked);
        let rng = &mut Rng::new(0, Purpose::Pilot, [0, 0]);
        let (mut found, mut starters, mut work) = (Self::default(), Buffer::new(), 0);
        while found.trials < MOST_TRIALS && work < WORK {
            for _ in 0..found.trials.max(FEWEST_TRIALS) {
                control.check()?;
                starters.clear();
                draw(rng, &mut starters);
                active.start(starters.iter().copied());
                let (draws, still_going) = (FreshDraws::new(model, rng), false);
                let until = &mut UntilTheEnd { draws, still_going };
                work += outbreak.follow::<false, _>(
                    &mut active,
                    until,
                    u64::MAX,
                    |_| true,
                    |_, _, _| (),
                );
                work += active.all().len();
                outbreak.forget(&active);
                found.still_going += u64::from(until.still_going);
                found.trials += 1;
            }
        }
        Ok(found)
    }
}

/// The usual draws, until a node outlasts the log. From then on, no contact is live.
struct UntilTheEnd<'a> {
    draws: FreshDraws<'a>,
    still_going: bool,
}

impl Transmissions for UntilTheEnd<'_> {
    fn transmit(&mut self, source: u32, now: Time, live: impl FnMut(u32, Time, Entry)) {
        if let Some(window) = self.draws.window(source, now) {
            let FreshDraws { model, rng, .. } = &mut self.draws;
            self.still_going |= window.last > model.log().last_tick().into();
            if !self.still_going {
                model.jump_within(source, window, rng, live);
            }
        }
    }
}
