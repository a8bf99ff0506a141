//! Whether a cascade is still going when its log ends.
//!
//! A cascade is still going if one of its nodes would be latent or infectious at the tick after the
//! log's last. The first such node settles that, so the rest of the cascade is not followed.

use super::active::ActiveSet;
use super::contacts::{Contacts, FreshDraws};
use super::outbreak::{Entry, Outbreak, Time, Transmissions};
use crate::support::random::Rng;

pub struct Unfinished<'m> {
    model: &'m Contacts,
    active: ActiveSet,
    outbreak: Outbreak,
}

impl<'m> Unfinished<'m> {
    pub fn new(model: &'m Contacts, blocked: &[u32]) -> Self {
        let n_nodes = model.log().n_nodes();
        let (mut active, outbreak) = (ActiveSet::new(n_nodes), Outbreak::new(n_nodes));
        active.block(blocked);
        Self {
            model,
            active,
            outbreak,
        }
    }

    /// Whether a cascade from `starters` is still going, and the work of finding out.
    pub fn run(&mut self, starters: &[u32], rng: &mut Rng) -> (bool, usize) {
        let (active, outbreak) = (&mut self.active, &mut self.outbreak);
        outbreak.forget(active);
        active.start(starters.iter().copied());
        let (draws, still_going) = (FreshDraws::new(self.model, rng), false);
        let until = &mut UntilTheEnd { draws, still_going };
        let count = outbreak.follow::<false, _>(active, until, u64::MAX, |_| true, |_, _, _| ());
        (until.still_going, count + active.all().len())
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
