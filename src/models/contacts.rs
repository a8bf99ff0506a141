//! Cascades along a log of contacts, with recovery or without.
//!
//! A contact (t, u, v, p) activates v with probability p, if u is infectious at t and v has never
//! been active. A node activated at t is infectious in (t + latent, t + latent + period], and a
//! starting node in [b, b + period].
//!
//! The time of an activation decides which contacts follow it, so activations are taken from a heap
//! in the order of time. Each node jumps along its own contacts by their hazards.

use std::ops::Range;
use std::sync::Arc;

use super::active::ActiveSet;
use super::events::Events;
use super::model::{Hit, Model};
use super::period::Period;
use super::prepared_log::{Contact, PreparedLog, TimeOrder};
use crate::graph::contact_log::{Begin, ContactLog, FINE_BITS, FOREVER, Fine};
use crate::support::error::{Result, require};
use crate::support::memory::Buffer;
use crate::support::probability::hazard;
use crate::support::random::Rng;

/// A cascade on a repeating log stops its clock at this tick, so that a heap key has room for it.
pub(super) const LAST_TICK: i128 = 1 << 93;
/// Steps are counted up to this, which a float holds exactly.
const LAST_STEP: i128 = 1 << 53;

#[derive(Debug, Clone, Copy)]
pub struct Recovery {
    pub latent: Period,
    pub infectious: Period,
    /// Whether cascades begin at a random time, because the log leaves that to the model.
    pub random_begin: bool,
}

/// The latent and the infectious period of one node.
pub(super) type Periods = [Fine; 2];

impl Recovery {
    const NEVER: Self = Self {
        latent: Period::fixed(0),
        infectious: Period::ENDLESS,
        random_begin: false,
    };

    #[inline(always)]
    fn is_fixed(&self) -> bool {
        self.latent.is_fixed() && self.infectious.is_fixed()
    }

    #[inline(always)]
    fn means(&self) -> Periods {
        [self.latent.fine_mean(), self.infectious.fine_mean()]
    }

    #[inline(always)]
    fn draw(&self, rng: &mut Rng) -> Periods {
        [self.latent.draw_fine(rng), self.infectious.draw_fine(rng)]
    }
}

/// The ticks at which a node is infectious, with both ends included.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    pub first: i128,
    pub last: i128,
}

impl Window {
    /// The ticks from `begin` to `begin + period`.
    #[inline]
    pub(super) fn from(begin: Fine, period: Fine) -> Self {
        Self {
            first: -(-begin >> FINE_BITS),
            last: (begin + period) >> FINE_BITS,
        }
    }
}

pub struct Contacts {
    prepared: Arc<PreparedLog>,
    recovery: Recovery,
    recovers: bool,
    begin: Begin,
    /// The time that counts as one step. Without it, all activations fall in step 1.
    every: Option<Fine>,
}

impl Contacts {
    pub fn new(
        prepared: Arc<PreparedLog>,
        recovery: Option<Recovery>,
        every: Option<Fine>,
    ) -> Result<Self> {
        let (timing, recovers) = (*prepared.log().timing(), recovery.is_some());
        require(
            recovers || timing.cycle.is_none(),
            "a cycle needs a model with recovery",
        )?;
        let recovery = recovery.unwrap_or(Recovery::NEVER);
        let [latent, infectious] = recovery.means();
        let is_duration = |length| (1..=Period::ENDLESS.fine_mean()).contains(&length);
        require(
            (0..=FOREVER).contains(&latent)
                && is_duration(infectious)
                && every.is_none_or(is_duration),
            "a duration is out of range",
        )?;
        Ok(Self {
            prepared,
            recovery,
            recovers,
            begin: match recovery.random_begin {
                true => Begin::Random,
                false => timing.begin,
            },
            every,
        })
    }

    #[inline]
    pub fn log(&self) -> &ContactLog {
        self.prepared.log()
    }

    pub fn prepared(&self) -> &PreparedLog {
        &self.prepared
    }

    pub fn recovers(&self) -> bool {
        self.recovers
    }

    /// Whether all cascades from the same nodes are the same.
    pub fn is_deterministic(&self) -> bool {
        self.recovery.is_fixed()
            && self.begin != Begin::Random
            && (self.log().probabilities().iter()).all(|&p| p == 0.0 || p == 1.0)
    }

    /// The ticks at which `node` can be infectious if it starts a cascade.
    pub fn widest_start(&self, node: u32) -> Window {
        let period = match self.recovery.infectious.is_fixed() {
            true => self.recovery.infectious.fine_mean(),
            false => Period::ENDLESS.fine_mean(),
        };
        match self.begin {
            Begin::First => Window::from(self.first_contact(node).unwrap_or(0), period),
            Begin::At(begin) => Window::from(begin, period),
            // A continuous draw never falls on the very first time.
            Begin::Random => Window::from((self.random_span() > 0).into(), FOREVER),
        }
    }

    /// The ticks after its activation at which a node is infectious, if its period is the mean one.
    pub fn typical_window(&self) -> Window {
        self.window_after(0, self.recovery.means())
    }

    /// Replaces `live` by one world's live contacts from its beginning on, in the order of time.
    /// A random beginning is the same for all nodes of a world.
    pub fn draw_world(&self, order: &TimeOrder, key: u64, live: &mut Buffer<Contact>) {
        let rng = &mut Rng::for_conditioned_draw(key);
        let first = self.first_tick(rng);
        let all = 0..order.contacts.len();
        let mut from = (order.contacts).partition_point(|c| i128::from(c.tick) < first);
        live.clear();
        while let Some(contact) = order.line.landing(&all, from, rng.exponential()) {
            live.push(order.contacts[contact]);
            from = contact + 1;
        }
    }

    /// The first tick that any starting node can use.
    pub(super) fn first_tick(&self, rng: &mut Rng) -> i128 {
        Window::from(self.common_begin(rng).unwrap_or(0), 0).first
    }

    fn random_span(&self) -> u64 {
        self.log().timing().cycle.unwrap_or(self.log().last_tick())
    }

    /// The time at which all starting nodes begin, unless each has its own.
    #[inline]
    pub(super) fn common_begin(&self, rng: &mut Rng) -> Option<Fine> {
        match self.begin {
            Begin::First => None,
            Begin::At(begin) => Some(begin),
            Begin::Random => {
                let scaled = u128::from(rng.bits()) * u128::from(self.random_span());
                Some(scaled.div_ceil(1 << (64 - FINE_BITS)) as Fine)
            }
        }
    }

    #[inline]
    pub(super) fn first_contact(&self, node: u32) -> Option<Fine> {
        let first = self.log().ticks()[self.log().span(node)].first()?;
        Some(Fine::from(*first) << FINE_BITS)
    }

    #[inline(always)]
    pub(super) fn period(&self, rng: &mut Rng) -> Periods {
        self.recovery.draw(rng)
    }

    #[inline(always)]
    pub(super) fn window_after(&self, tick: i128, [latent, infectious]: Periods) -> Window {
        let wait = latent + Fine::from(!self.log().timing().chain_ties);
        Window {
            first: tick + Window::from(wait, 0).first,
            last: tick + ((latent + infectious) >> FINE_BITS),
        }
    }

    /// Calls `live` with the target and the tick of the live contacts of `source` in `window`.
    /// Where one contact recurs, it may leave out all but the first live occurrence.
    #[inline(always)]
    fn transmit(
        &self,
        source: u32,
        window: Window,
        rng: &mut Rng,
        mut live: impl FnMut(u32, i128),
    ) {
        let row = self.log().span(source);
        match self.log().timing().cycle {
            None => self.jump(&row, window, 0, rng, &mut live),
            Some(cycle) => self.transmit_in_cycles(&row, window, cycle.into(), rng, &mut live),
        }
    }

    /// The live contacts of `row` in `window`, in the run of the log that begins at tick `shift`.
    #[inline(always)]
    fn jump(
        &self,
        row: &Range<usize>,
        window: Window,
        shift: i128,
        rng: &mut Rng,
        live: &mut impl FnMut(u32, i128),
    ) {
        let (log, line) = (self.log(), self.prepared.line());
        let mut from = log.first_from(row, window.first - shift);
        while let Some(contact) = line.landing(row, from, rng.exponential()) {
            let tick = shift + i128::from(log.ticks()[contact]);
            if tick > window.last {
                break;
            }
            live(log.targets()[contact], tick);
            from = contact + 1;
        }
    }

    #[inline(never)]
    fn transmit_in_cycles(
        &self,
        row: &Range<usize>,
        window: Window,
        cycle: i128,
        rng: &mut Rng,
        live: &mut impl FnMut(u32, i128),
    ) {
        let live = &mut |target, tick: i128| live(target, tick.min(LAST_TICK));
        let (log, first) = (self.log(), window.first.max(0));
        let (first_run, last_run) = (first / cycle, window.last.div_euclid(cycle));
        let jumps_per_run = 1.0 + self.prepared.line().start(row, row.end);
        if (last_run - first_run) as f64 * jumps_per_run <= row.len() as f64 {
            for run in first_run..=last_run {
                self.jump(row, window, run * cycle, rng, live);
            }
            return;
        }
        // In a window of many runs, it is quicker to draw how often each contact fails at first.
        for contact in row.clone() {
            let tick = first_run * cycle + i128::from(log.ticks()[contact]);
            let earliest = if tick < first { tick + cycle } else { tick };
            let failures = rng.exponential() / hazard(log.probabilities()[contact]).abs();
            let tick = earliest.saturating_add((failures as i128).saturating_mul(cycle));
            if failures.is_finite() && tick <= window.last {
                live(log.targets()[contact], tick);
            }
        }
    }

    /// The step in which `tick` falls, for a cascade that began at `begin`.
    #[inline(always)]
    fn step(&self, begin: Fine, tick: i128) -> u64 {
        let steps = |every: Fine| (((tick << FINE_BITS) - begin) / every + 1).min(LAST_STEP) as u64;
        self.every.map_or(1, steps)
    }

    /// One cascade. It leaves its hits in `events`, so that it is compiled once for all observers.
    #[inline(never)]
    pub(super) fn run(&self, active: &mut ActiveSet, events: &mut Events, draws: &mut impl Draws) {
        let (common, mut earliest) = (draws.common_begin(self), FOREVER);
        for &source in active.starters() {
            if let Some(begin) = common.or_else(|| self.first_contact(source)) {
                earliest = earliest.min(begin);
                let window = Window::from(begin, draws.period(self, source)[1]);
                draws.transmit(self, source, window, |v, t| {
                    events.add(active, source, v, t)
                });
            }
        }
        while let Some((source, target, tick)) = events.take_next(active) {
            if let Some(next) = events.likely_next() {
                self.log().prefetch(next);
            }
            events.past.push(Hit {
                source,
                target,
                step: self.step(earliest, tick),
                fresh: true,
            });
            let window = self.window_after(tick, draws.period(self, target));
            draws.transmit(self, target, window, |v, t| {
                events.add(active, target, v, t)
            });
        }
    }
}

/// Where a cascade gets what is random about it.
pub(super) trait Draws {
    fn common_begin(&mut self, model: &Contacts) -> Option<Fine>;

    fn period(&mut self, model: &Contacts, node: u32) -> Periods;

    fn transmit(
        &mut self,
        model: &Contacts,
        source: u32,
        window: Window,
        live: impl FnMut(u32, i128),
    );
}

impl Draws for Rng {
    #[inline(always)]
    fn common_begin(&mut self, model: &Contacts) -> Option<Fine> {
        model.common_begin(self)
    }

    #[inline(always)]
    fn period(&mut self, model: &Contacts, _: u32) -> Periods {
        model.period(self)
    }

    #[inline(always)]
    fn transmit(
        &mut self,
        model: &Contacts,
        source: u32,
        window: Window,
        live: impl FnMut(u32, i128),
    ) {
        model.transmit(source, window, self, live);
    }
}

impl Model for Contacts {
    type Scratch = Events;

    fn n_nodes(&self) -> usize {
        self.log().n_nodes()
    }

    fn scratch(&self) -> Events {
        Events::new(self.n_nodes())
    }

    /// A log has no limit on steps.
    #[inline]
    fn spread(
        &self,
        active: &mut ActiveSet,
        events: &mut Events,
        _: u64,
        rng: &mut Rng,
        observe: impl FnMut(Hit),
    ) {
        self.run(active, events, rng);
        events.past.drain(..).for_each(observe);
    }
}
