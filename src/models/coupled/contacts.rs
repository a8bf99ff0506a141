//! The models on a log of contacts. A cascade begins at the same time at all points, and a node has
//! the same infectious period. On a log that repeats, each run has draws of its own.

use std::ops::RangeInclusive;

use super::points::Points;
use super::rows::CoupledRows;
use crate::graph::contact_log::Fine;
use crate::models::active::ActiveSet;
use crate::models::contacts::{Contacts, Draws, LAST_TICK, Periods, Window};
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
            "sweeps, policies and selection cannot follow an infectious period of more than 1,000 cycles; give a shorter period or a longer cycle",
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
            self.resistances(key, source, 0, |contact, resistance| {
                let (tick, target) = (log.ticks()[contact], log.targets()[contact]);
                if i128::from(tick) >= first {
                    live.push((
                        Contact {
                            tick,
                            source,
                            target,
                        },
                        self.first_point(contact, resistance),
                    ));
                }
            });
        }
        live.sort_unstable();
    }

    /// The time at which all starting nodes of a world begin, unless each has its own.
    #[inline]
    pub(super) fn common_begin(&self, key: u64) -> Option<Fine> {
        (self.model).common_begin(&mut Rng::for_conditioned_draw(!key))
    }

    #[inline(always)]
    pub(super) fn period(&self, key: u64, node: u32) -> Periods {
        let key = mix(mix(!key, u64::MAX), node.into());
        self.model.period(&mut Rng::for_conditioned_draw(key))
    }

    #[inline(always)]
    fn first_point(&self, contact: usize, resistance: f64) -> usize {
        (self.points()).first_live(self.model.log().probabilities()[contact], resistance)
    }

    #[inline(always)]
    fn resistances(&self, key: u64, node: u32, run: i128, found: impl FnMut(usize, f64)) {
        let (log, key) = (self.model.log(), mix(key, run as u64));
        (self.rows).resistances((node, log.span(node)), log.probabilities(), key, 1.0, found);
    }
}

/// The live contacts that each node has drawn last. All cascades in a world use them again.
pub(super) struct LiveContacts<'m, T> {
    pub coupled: &'m CoupledContacts,
    drawn: Vec<Drawn<T>>,
}

#[derive(Default)]
struct Drawn<T> {
    /// The key of the world, and the runs of the log.
    covers: Option<(u64, RangeInclusive<i128>)>,
    /// The tick of each live contact, and what is kept of it, in the order of time.
    contacts: Buffer<(i128, T)>,
}

impl<'m, T: Default> LiveContacts<'m, T> {
    pub fn new(coupled: &'m CoupledContacts) -> Self {
        let drawn = collected((0..coupled.model.n_nodes()).map(|_| Drawn::default()));
        Self { coupled, drawn }
    }

    /// The live contacts of `node` in `window`, each as its tick and `keep(contact, resistance)`.
    #[inline(always)]
    pub fn within(
        &mut self,
        key: u64,
        node: u32,
        window: Window,
        keep: impl Fn(usize, f64) -> T,
    ) -> impl Iterator<Item = (i128, &T)> {
        let runs = match self.coupled.model.log().timing().cycle {
            Some(cycle) => [window.first, window.last].map(|tick| tick.max(0) / i128::from(cycle)),
            None => [0, 0],
        };
        let contacts = self.of_runs(key, node, runs, keep);
        let later = &contacts[contacts.partition_point(|contact| contact.0 < window.first)..];
        (later.iter())
            .take_while(move |contact| contact.0 <= window.last)
            .map(|(tick, kept)| (LAST_TICK.min(*tick), kept))
    }

    /// The live contacts of `node` in at least the runs from the `first` to the `last`.
    #[inline(always)]
    fn of_runs(
        &mut self,
        key: u64,
        node: u32,
        [mut first, mut last]: [i128; 2],
        keep: impl Fn(usize, f64) -> T,
    ) -> &[(i128, T)] {
        let (log, drawn) = (self.coupled.model.log(), &mut self.drawn[node as usize]);
        if let Some((_, runs)) = drawn.covers.as_ref().filter(|known| known.0 == key) {
            let both = [first.min(*runs.start()), last.max(*runs.end())];
            if both == [*runs.start(), *runs.end()] {
                return &drawn.contacts;
            }
            if both[1] - both[0] <= 2 * (last - first) + SPARE_RUNS {
                [first, last] = both;
            }
        }
        drawn.covers = Some((key, first..=last));
        drawn.contacts.clear();
        for run in first..=last {
            let shift = run * i128::from(log.timing().cycle.unwrap_or(0));
            (self.coupled).resistances(key, node, run, |contact, resistance| {
                let tick = shift + i128::from(log.ticks()[contact]);
                drawn.contacts.push((tick, keep(contact, resistance)));
            });
        }
        &drawn.contacts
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
        Self {
            world: World {
                live: LiveContacts::new(coupled),
                key: 0,
                point: 0,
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
        let model = &self.world.live.coupled.model;
        model.run(&mut self.active, &mut self.events, &mut self.world);
        self.events.past.clear();
        self.active.reached()
    }
}

struct World<'m> {
    /// It keeps the target and the first point of a contact.
    live: LiveContacts<'m, (u32, u32)>,
    key: u64,
    point: usize,
}

impl Draws for World<'_> {
    fn common_begin(&mut self, _: &Contacts) -> Option<Fine> {
        self.live.coupled.common_begin(self.key)
    }

    #[inline(always)]
    fn period(&mut self, _: &Contacts, node: u32) -> Periods {
        self.live.coupled.period(self.key, node)
    }

    #[inline(always)]
    fn transmit(
        &mut self,
        model: &Contacts,
        source: u32,
        window: Window,
        mut live: impl FnMut(u32, i128),
    ) {
        let coupled = self.live.coupled;
        let keep = |contact: usize, resistance| {
            let point = coupled.first_point(contact, resistance);
            (model.log().targets()[contact], point as u32)
        };
        for (tick, &(target, first)) in self.live.within(self.key, source, window, keep) {
            if first <= self.point as u32 {
                live(target, tick);
            }
        }
    }
}
