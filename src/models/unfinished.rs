//! How many cascades are still going when their log ends.
//!
//! A cascade is still going if one of its nodes would be latent or infectious at the tick after the
//! log's last. The first such node settles that, so the rest of the cascade is not followed.

use super::active::ActiveSet;
use super::contacts::{Contacts, Draws, Periods, Window};
use super::events::Events;
use crate::graph::contact_log::Fine;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

/// With this many trials, the share has a standard error below 0.01.
const MOST_TRIALS: u64 = 4000;
/// Where cascades are large, the trials are doubled from this many only while they are cheap.
const FEWEST_TRIALS: u64 = MOST_TRIALS / 32;
/// The infectious periods and live contacts of all trials, past which they are not doubled.
const WORK: u64 = 500_000;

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
        let (mut active, mut events) = (ActiveSet::new(n_nodes), Events::new(n_nodes));
        active.block(blocked);
        let mut draws = UntilTheEnd {
            rng: Rng::new(0, Purpose::Pilot, [0, 0]),
            still_going: false,
            work: 0,
        };
        let (mut found, mut starters) = (Self::default(), Buffer::new());
        while found.trials < MOST_TRIALS && draws.work < WORK {
            for _ in 0..found.trials.max(FEWEST_TRIALS) {
                control.check()?;
                starters.clear();
                draw(&mut draws.rng, &mut starters);
                active.start(&starters);
                model.run(&mut active, &mut events, &mut draws);
                events.past.clear();
                found.still_going += u64::from(std::mem::take(&mut draws.still_going));
                found.trials += 1;
            }
        }
        Ok(found)
    }
}

/// The usual draws, until a node outlasts the log. From then on, no contact is live.
struct UntilTheEnd {
    rng: Rng,
    still_going: bool,
    work: u64,
}

impl Draws for UntilTheEnd {
    fn common_begin(&mut self, model: &Contacts) -> Option<Fine> {
        self.rng.common_begin(model)
    }

    fn period(&mut self, model: &Contacts, node: u32) -> Periods {
        self.rng.period(model, node)
    }

    fn transmit(
        &mut self,
        model: &Contacts,
        source: u32,
        window: Window,
        mut live: impl FnMut(u32, i128),
    ) {
        self.work += 1;
        self.still_going |= window.last > model.log().last_tick().into();
        if !self.still_going {
            self.rng.transmit(model, source, window, |target, tick| {
                self.work += 1;
                live(target, tick);
            });
        }
    }
}
