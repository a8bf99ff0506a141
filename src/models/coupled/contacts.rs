//! The models on a log of contacts. A cascade begins at the same time at all points, and a node has
//! the same infectious period. On a log that repeats, each run has draws of its own.

use std::ops::RangeInclusive;

use super::points::Points;
use super::rows::CoupledRows;
use crate::graph::contact_log::Fine;
use crate::models::active::ActiveSet;
use crate::models::contacts::{Contacts, Draws, LAST_TICK, Window};
use crate::models::events::Events;
use crate::models::model::Model;
use crate::models::prepared_log::Contact;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, collected};
use crate::support::random::{Rng, mix};

/// Every run of the log within a period is drawn, so a mean period may span at most this many.
const MOST_RUNS: i128 = 1000;
/// A node keeps the draws of up to this many runs more than twice those that it needs now.
const SPARE_RUNS: i128 = 8;

pub struct CoupledContacts {
    pub model: Contacts,
    rows: CoupledRows,
}

impl CoupledContacts {
    pub fn new(model: Contacts, points: Points) -> Result<Self> {
        let (log, Window { first, last }) = (model.log(), model.typical_window());
        require(
            (log.timing().cycle)
                .is_none_or(|cycle| (last - first) / i128::from(cycle) <= MOST_RUNS),
            "a sweep cannot follow an infectious period of more than 1,000 cycles; simulate each of its points apart",
        )?;
        let rows = CoupledRows::new(points, log.offsets(), log.probabilities());
        Ok(Self { model, rows })
    }

    pub fn points(&self) -> &Points {
        &self.rows.points
    }

    /// Sets `live` to one world's live contacts from its beginning on, each with its first point,
    /// in the order of time.
    pub fn draw_world(&self, key: u64, live: &mut Buffer<(Contact, usize)>) {
        let (log, first) = (
            self.model.log(),
            self.model.first_tick(&mut Rng::for_conditioned_draw(!key)),
        );
        live.clear();
        for source in log.nodes() {
            self.draw(key, source, 0, |contact, point| {
                let (tick, target) = (log.ticks()[contact], log.targets()[contact]);
                if i128::from(tick) >= first {
                    live.push((
                        Contact {
                            tick,
                            source,
                            target,
                        },
                        point,
                    ));
                }
            });
        }
        live.sort_unstable();
    }

    #[inline(always)]
    fn draw(&self, key: u64, node: u32, run: i128, live: impl FnMut(usize, usize)) {
        let log = self.model.log();
        (self.rows).draw(
            (node, log.span(node)),
            log.probabilities(),
            mix(key, run as u64),
            1.0,
            live,
        );
    }
}

/// Cascades in one world after another, on one thread's scratch space.
pub struct CoupledCascades<'m> {
    world: World<'m>,
    active: ActiveSet,
    events: Events,
}

impl<'m> CoupledCascades<'m> {
    pub fn new(coupled: &'m CoupledContacts) -> Self {
        let n_nodes = coupled.model.n_nodes();
        let drawn = collected((0..n_nodes).map(|_| Drawn::default()));
        Self {
            world: World {
                coupled,
                key: 0,
                point: 0,
                drawn,
            },
            active: ActiveSet::new(n_nodes),
            events: Events::new(n_nodes),
        }
    }

    /// The nodes that `root` reaches at `point`, in the world of `key`.
    pub fn reached(&mut self, key: u64, root: u32, point: usize) -> &[u32] {
        (self.world.key, self.world.point) = (key, point);
        self.active.start(&[root]);
        self.active.reset();
        let model = &self.world.coupled.model;
        model.run(&mut self.active, &mut self.events, &mut self.world);
        self.events.past.clear();
        self.active.reached()
    }
}

struct World<'m> {
    coupled: &'m CoupledContacts,
    key: u64,
    point: usize,
    /// What each node has drawn last. All roots and points of a world use it again.
    drawn: Vec<Drawn>,
}

#[derive(Default)]
struct Drawn {
    /// The key of the world, and the runs of the log.
    covers: Option<(u64, RangeInclusive<i128>)>,
    /// The tick, the target and the first point of each live contact, in the order of time.
    contacts: Buffer<(i128, u32, u32)>,
}

impl World<'_> {
    /// The live contacts of `node` in at least the `runs` from the first to the last.
    #[inline(always)]
    fn contacts(&mut self, node: u32, [mut first, mut last]: [i128; 2]) -> &[(i128, u32, u32)] {
        let (log, drawn) = (self.coupled.model.log(), &mut self.drawn[node as usize]);
        if let Some((_, runs)) = drawn.covers.as_ref().filter(|known| known.0 == self.key) {
            let both = [first.min(*runs.start()), last.max(*runs.end())];
            if both == [*runs.start(), *runs.end()] {
                return &drawn.contacts;
            }
            if both[1] - both[0] <= 2 * (last - first) + SPARE_RUNS {
                [first, last] = both;
            }
        }
        drawn.covers = Some((self.key, first..=last));
        drawn.contacts.clear();
        for run in first..=last {
            let shift = run * i128::from(log.timing().cycle.unwrap_or(0));
            self.coupled.draw(self.key, node, run, |contact, point| {
                let tick = shift + i128::from(log.ticks()[contact]);
                drawn
                    .contacts
                    .push((tick, log.targets()[contact], point as u32));
            });
        }
        &drawn.contacts
    }
}

impl Draws for World<'_> {
    fn common_begin(&mut self, model: &Contacts) -> Option<Fine> {
        model.common_begin(&mut Rng::for_conditioned_draw(!self.key))
    }

    #[inline(always)]
    fn period(&mut self, model: &Contacts, node: u32) -> Fine {
        let key = mix(mix(!self.key, u64::MAX), node.into());
        model.period(&mut Rng::for_conditioned_draw(key))
    }

    #[inline(always)]
    fn transmit(
        &mut self,
        model: &Contacts,
        source: u32,
        window: Window,
        mut live: impl FnMut(u32, i128),
    ) {
        let runs = match model.log().timing().cycle {
            Some(cycle) => [window.first, window.last].map(|tick| tick.max(0) / i128::from(cycle)),
            None => [0, 0],
        };
        let point = self.point as u32;
        let contacts = self.contacts(source, runs);
        let later = &contacts[contacts.partition_point(|contact| contact.0 < window.first)..];
        for &(tick, target, first) in later.iter().take_while(|contact| contact.0 <= window.last) {
            if first <= point {
                live(target, tick.min(LAST_TICK));
            }
        }
    }
}
