//! Cascades along a log of contacts, with recovery or without.
//!
//! A contact (t, u, v, p) activates v with probability p, if u is infectious at t and v has never
//! been active. A node activated at t is infectious in (t + latent, t + latent + period], and a
//! starting node in [b, b + period].
//!
//! Each node jumps along its own contacts by their hazards.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::active::{ActiveSet, SHORTEST_SCRATCH};
use super::model::{Cascade, Hit, Model};
use super::outbreak::{Entry, Event, Live, Outbreak, Time, Transmissions};
use super::period::Period;
use super::prepared::{Contact, PreparedLog, TimeOrder};
use super::replay::Coupled;
use super::resistances::{Points, Resistances};
use crate::graph::contact_log::{Begin, ContactLog, FINE_BITS, FOREVER, Fine};
use crate::support::error::{Result, require, unsuitable};
use crate::support::memory::{Buffer, collected, prefetch};
use crate::support::probability::hazard;
use crate::support::random::{GOLDEN, Rng, mix};

/// A cascade on a repeating log stops its clock at this tick, so that a heap key has room for it.
const LAST_TICK: i128 = 1 << 93;
/// Steps are counted up to this, which a float holds exactly.
const LAST_STEP: i128 = 1 << 53;
/// A coupled model draws every run of the log within a period, so a mean period may span at
/// most this many.
const MOST_RUNS: f64 = 1000.0;
/// Stratified beginnings fall in 2 to the power of this many parts of the log.
const STRATUM_BITS: u32 = 4;
/// A node keeps the draws of up to this many runs more than twice those that it needs now.
const SPARE_RUNS: i128 = 8;

#[derive(Debug, Clone, Copy)]
pub struct Recovery {
    pub latent: Period,
    pub infectious: Period,
    /// Whether cascades begin at a random time, because the log leaves that to the model.
    pub random_begin: bool,
}

/// The latent and the infectious period of one node.
type Periods = [Fine; 2];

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
    fn from(begin: Fine, period: Fine) -> Self {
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
    /// Whether successive worlds spread their random beginnings evenly. Their mean then has less
    /// noise than their variance tells.
    pub is_stratified: bool,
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
            is_stratified: false,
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

    /// Refuses a model whose outbreaks cannot all be followed through the runs of one world.
    pub fn shares_worlds(&self) -> Result<()> {
        if !self.has_short_period() {
            return unsuitable("it cannot follow an infectious period of more than 1,000 cycles");
        }
        match self.log().last_tick() {
            u64::MAX => unsuitable("the times of the log lie too far apart"),
            _ => Ok(()),
        }
    }

    /// The mean infectious period in runs of the log, or 0 if that does not repeat.
    pub fn runs_in_period(&self) -> f64 {
        let Window { first, last } = self.typical_window();
        (self.log().timing().cycle).map_or(0.0, |cycle| (last - first).max(0) as f64 / cycle as f64)
    }

    fn has_short_period(&self) -> bool {
        self.runs_in_period().floor() <= MOST_RUNS
    }

    /// Whether the world of `key` may be the one of this `number` in the series of `seed`.
    ///
    /// Where worlds are stratified, each must begin in its own part of the log. The parts follow the
    /// golden ratio from a random first one, so that each world by itself begins at a uniform time.
    pub fn may_be_world(&self, key: u64, seed: u64, number: u64) -> bool {
        let wanted = mix(seed, u64::MAX).wrapping_add(number.wrapping_mul(GOLDEN));
        !(self.is_stratified && self.begin == Begin::Random)
            || (Rng::for_conditioned_draw(!key).bits() ^ wanted).leading_zeros() >= STRATUM_BITS
    }

    /// The beginning and the periods in the world of `key`.
    #[inline]
    pub fn times(&self, key: u64) -> WorldTimes<'_> {
        WorldTimes {
            model: self,
            key,
            // Without recovery, a node's first contact need not be looked up.
            begin: (self.common_begin(&mut Rng::for_conditioned_draw(!key)))
                .or((!self.recovers).then_some(0)),
        }
    }

    #[inline(always)]
    fn periods(&self, key: u64, node: u32) -> Periods {
        if self.recovery.is_fixed() {
            return self.recovery.means();
        }
        let key = mix(mix(!key, u64::MAX), node.into());
        self.recovery.draw(&mut Rng::for_conditioned_draw(key))
    }

    /// Replaces `live` by the live contacts of one `run` of the log in the world of `key`, from its
    /// beginning on and in the order of time.
    pub fn draw_run(&self, order: &TimeOrder, key: u64, run: i128, live: &mut Buffer<Contact>) {
        let mut rng = Rng::for_conditioned_draw(!key);
        let first = self.first_tick(&mut rng, run);
        if run > 0 {
            rng = Rng::for_conditioned_draw(mix(key, run as u64));
        }
        let from = (order.contacts).partition_point(|c| i128::from(c.tick) < first);
        live.clear();
        // The contacts are fetched in a loop of their own, in which the waits for memory overlap.
        (order.line).draw(from..order.contacts.len(), &mut rng, |position| {
            prefetch(&order.contacts, position);
            live.push(Contact {
                tick: position as u64,
                ..Contact::default()
            });
        });
        (live.iter_mut()).for_each(|slot| *slot = order.contacts[slot.tick as usize]);
    }

    /// The mean number of contacts that the first run of a world draws.
    pub fn live_in_world(&self) -> f64 {
        let (log, span) = (self.log(), self.random_span() as f64);
        let share = |tick: u64| match self.begin {
            _ if log.timing().cycle.is_some() => 1.0,
            Begin::First => 1.0,
            Begin::Random => (tick as f64 + 1.0) / (span + 1.0),
            Begin::At(begin) => f64::from(i128::from(tick) >= Window::from(begin, 0).first),
        };
        let contacts = log.ticks().iter().zip(log.probabilities());
        contacts.map(|(&tick, p)| p * share(tick)).sum()
    }

    /// The first tick within a `run` that any starting node can use.
    fn first_tick(&self, rng: &mut Rng, run: i128) -> i128 {
        let shift = run * i128::from(self.log().timing().cycle.unwrap_or(0));
        Window::from(self.common_begin(rng).unwrap_or(0), 0).first - shift
    }

    fn random_span(&self) -> u64 {
        self.log().timing().cycle.unwrap_or(self.log().last_tick())
    }

    /// The time at which all starting nodes begin, unless each has its own.
    #[inline]
    fn common_begin(&self, rng: &mut Rng) -> Option<Fine> {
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
    fn first_contact(&self, node: u32) -> Option<Fine> {
        let first = self.log().ticks()[self.log().span(node)].first()?;
        Some(Fine::from(*first) << FINE_BITS)
    }

    /// When a node that was activated at `now` is infectious, if it ever is.
    #[inline(always)]
    fn window(
        &self,
        node: u32,
        now: Time,
        common_begin: impl FnOnce() -> Option<Fine>,
        periods: impl FnOnce() -> Periods,
    ) -> Option<Window> {
        if now > 0 {
            return Some(self.window_after(now as i128 - 1, periods()));
        }
        let begin = common_begin().or_else(|| self.first_contact(node))?;
        Some(Window::from(begin, periods()[1]))
    }

    #[inline(always)]
    fn window_after(&self, tick: i128, [latent, infectious]: Periods) -> Window {
        let wait = latent + Fine::from(!self.log().timing().chain_ties);
        Window {
            first: tick + Window::from(wait, 0).first,
            last: tick + ((latent + infectious) >> FINE_BITS),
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

    /// The same on a log that repeats. It may leave out all but the first live occurrence of a contact.
    #[inline(never)]
    fn jump_in_cycles(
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

    /// One cascade, which stops once a node would be latent or infectious after the tick `end`.
    ///
    /// It leaves its hits in a list, so that it is compiled once for all observers.
    #[inline(never)]
    fn run(
        &self,
        active: &mut ActiveSet,
        (outbreak, hits): &mut (Outbreak, Buffer<Hit>),
        end: i128,
        rng: &mut Rng,
    ) -> Course {
        let mut draws = FreshDraws {
            model: self,
            begin: self.common_begin(rng),
            rng,
            end,
            window: Window {
                first: i128::MAX,
                last: -1,
            },
        };
        let own_begin = |&node| self.first_contact(node);
        let earliest = || active.starters().iter().filter_map(own_begin).min();
        let clock = (self.every).and_then(|every| Some((draws.begin.or_else(earliest)?, every)));
        hits.clear();
        let observe = |source, target, time: Time| {
            let since = |begin| ((time as i128 - 1) << FINE_BITS) - begin;
            let step = clock
                .map_or(1, |(begin, every)| since(begin) / every + 1)
                .min(LAST_STEP) as u64;
            hits.push(Hit {
                source,
                target,
                step,
                fresh: true,
            });
        };
        let count = outbreak.follow::<false, _>(active, &mut draws, u64::MAX, |_| true, observe);
        outbreak.forget(active);
        Course {
            nodes: active.all().len(),
            transmissions: count,
            window: draws.window,
        }
    }
}

/// When each node is infectious in one world. A random beginning is the same for all nodes.
pub struct WorldTimes<'a> {
    model: &'a Contacts,
    key: u64,
    begin: Option<Fine>,
}

impl WorldTimes<'_> {
    /// Whether all nodes have the same periods.
    #[inline(always)]
    pub fn are_fixed(&self) -> bool {
        self.model.recovery.is_fixed()
    }

    /// If `node` starts an outbreak.
    #[inline(always)]
    pub fn at_start(&self, node: u32) -> Option<Window> {
        (self.model).window(
            node,
            0,
            || self.begin,
            || self.model.periods(self.key, node),
        )
    }

    /// If it is infected at `tick`.
    #[inline(always)]
    pub fn after(&self, node: u32, tick: i128) -> Window {
        (self.model).window_after(tick, self.model.periods(self.key, node))
    }
}

/// What one cascade has taken.
#[derive(Debug, Clone, Copy)]
pub struct Course {
    /// Its active nodes, and the live contacts that they had while they were infectious.
    pub nodes: usize,
    pub transmissions: usize,
    /// The first and the last tick at which one of them was latent or infectious.
    pub window: Window,
}

impl Cascade<'_, Contacts> {
    /// Runs a cascade until it ends, or until a node is known to outlast the tick `end`.
    pub fn course(&mut self, end: i128, rng: &mut Rng) -> Course {
        self.active.reset();
        (self.model()).run(&mut self.active, &mut self.scratch, end, rng)
    }
}

impl Model for Contacts {
    type Scratch = (Outbreak, Buffer<Hit>);

    fn n_nodes(&self) -> usize {
        self.log().n_nodes()
    }

    fn scratch(&self) -> Self::Scratch {
        let hits = Buffer::with_capacity(SHORTEST_SCRATCH / 8);
        (Outbreak::new(self.n_nodes()), hits)
    }

    /// A log has no limit on steps.
    #[inline]
    fn spread<const GIVEN_FIRING: bool>(
        &self,
        active: &mut ActiveSet,
        scratch: &mut Self::Scratch,
        _: u64,
        rng: &mut Rng,
        observe: impl FnMut(Hit),
    ) {
        self.run(active, scratch, i128::MAX, rng);
        scratch.1.iter().copied().for_each(observe);
    }
}

/// The transmissions of one cascade, drawn in the order in which it asks for them.
struct FreshDraws<'a> {
    model: &'a Contacts,
    rng: &'a mut Rng,
    begin: Option<Fine>,
    /// Once the `window` of all nodes so far passes this tick, no contact is live.
    end: i128,
    window: Window,
}

impl Transmissions for FreshDraws<'_> {
    #[inline(always)]
    fn transmit(&mut self, source: u32, now: Time, mut live: impl Live) {
        let Self { model, rng, .. } = self;
        let periods = || model.recovery.draw(rng);
        let Some(window) = model.window(source, now, || self.begin, periods) else {
            return;
        };
        self.window.first = self.window.first.min(window.first);
        self.window.last = self.window.last.max(window.last);
        let row = model.log().span(source);
        let live = &mut |target, tick: i128| live(target, tick as Time + 1, Entry::default());
        match model.log().timing().cycle {
            _ if self.window.last > self.end => (),
            None => model.jump(&row, window, 0, rng, live),
            Some(cycle) => model.jump_in_cycles(&row, window, cycle.into(), rng, live),
        }
    }

    #[inline(always)]
    fn prefetch(&self, node: u32) {
        self.model.log().prefetch(node);
    }
}

/// The same model at the points of a sweep. A cascade begins at the same time at all points, and a
/// node has the same periods. On a log that repeats, each run has draws of its own.
pub struct CoupledContacts {
    pub model: Contacts,
    resistances: Resistances,
}

/// The live contacts that each node has drawn last. All cascades in a world use them again.
#[derive(Default)]
pub struct LiveContacts {
    /// The point of the sweep at which cascades run.
    pub point: u32,
    of_nodes: Vec<Drawn>,
}

#[derive(Default)]
struct Drawn {
    /// The key of the world, and the runs of the log.
    covers: Option<(u64, RangeInclusive<i128>)>,
    /// In the order of time.
    contacts: Buffer<LiveContact>,
}

struct LiveContact {
    /// The tick and the target.
    event: Event,
    position: u32,
    first_point: u32,
    resistance: f64,
}

impl CoupledContacts {
    pub fn new(log: Arc<PreparedLog>, recovery: Option<Recovery>, points: Points) -> Result<Self> {
        let model = Contacts::new(log, recovery, None)?;
        let log = model.log();
        require(
            model.has_short_period(),
            "sweeps, policies and selection cannot follow an infectious period of more than 1,000 cycles; give a shorter period or a longer cycle",
        )?;
        let resistances = Resistances::new(points, log.offsets(), log.probabilities());
        Ok(Self { model, resistances })
    }

    /// Adds to `live` the live contacts of one `run` of the log from the world's beginning on, each
    /// with its first point, in the order of time.
    pub fn draw_run(&self, key: u64, run: i128, live: &mut Buffer<(Contact, u32)>) {
        let first = (self.model).first_tick(&mut Rng::for_conditioned_draw(!key), run);
        let known = live.len();
        for source in self.model.log().nodes() {
            self.draw_row(key, source, run, |found| {
                let tick = self.model.log().ticks()[found.position as usize];
                let contact = Contact {
                    tick,
                    source,
                    target: found.event.node(),
                };
                if i128::from(tick) >= first {
                    live.push((contact, found.first_point));
                }
            });
        }
        live[known..].sort_unstable_by_key(|found| found.0.tick);
    }

    /// Draws the live contacts of `node` in one `run` of the log.
    #[inline(always)]
    fn draw_row(&self, key: u64, node: u32, run: i128, mut found: impl FnMut(LiveContact)) {
        let (log, points) = (self.model.log(), &self.resistances.points);
        let shift = run as Time * Time::from(log.timing().cycle.unwrap_or(0));
        let (row, key) = ((node, log.span(node)), mix(key, run as u64));
        (self.resistances).draw(row, log.probabilities(), key, 1.0, |entry| {
            let tick = shift + Time::from(log.ticks()[entry.edge]);
            found(LiveContact {
                event: Event::new(tick, log.targets()[entry.edge]),
                position: entry.edge as u32,
                first_point: points.first_live(log.probabilities(), entry) as u32,
                resistance: entry.resistance,
            });
        });
    }

    /// Sees to it that `drawn` holds the live contacts of `node` in the runs that `window` meets.
    #[inline(always)]
    fn cover(&self, drawn: &mut Drawn, key: u64, node: u32, window: Window) {
        let [mut first, mut last] = match self.model.log().timing().cycle {
            Some(cycle) => [window.first, window.last].map(|tick| tick.max(0) / i128::from(cycle)),
            None => [0, 0],
        };
        if let Some((_, runs)) = drawn.covers.as_ref().filter(|known| known.0 == key) {
            let both = [first.min(*runs.start()), last.max(*runs.end())];
            if both == [*runs.start(), *runs.end()] {
                return;
            }
            if both[1] - both[0] <= 2 * (last - first) + SPARE_RUNS {
                [first, last] = both;
            }
        }
        drawn.covers = Some((key, first..=last));
        drawn.contacts.clear();
        for run in first..=last {
            self.draw_row(key, node, run, |found| drawn.contacts.push(found));
        }
    }
}

impl Coupled for CoupledContacts {
    type Drawn = LiveContacts;

    const IN_STEPS: bool = false;

    fn is_monotone(&self) -> bool {
        !self.model.recovers
    }

    #[inline(always)]
    fn transmit(
        &self,
        drawn: &mut LiveContacts,
        key: u64,
        source: u32,
        now: Time,
        mut live: impl Live,
    ) {
        let model = &self.model;
        let (begin, periods) = (|| model.times(key).begin, || model.periods(key, source));
        let Some(window) = model.window(source, now, begin, periods) else {
            return;
        };
        if drawn.of_nodes.is_empty() {
            drawn.of_nodes = collected(model.log().nodes().map(|_| Drawn::default()));
        }
        let own = &mut drawn.of_nodes[source as usize];
        self.cover(own, key, source, window);
        let tick = |contact: &LiveContact| contact.event.time() as i128;
        let later = &own.contacts[own.contacts.partition_point(|c| tick(c) < window.first)..];
        for contact in later.iter().take_while(|c| tick(c) <= window.last) {
            if contact.first_point <= drawn.point {
                let (edge, resistance) = (contact.position as usize, contact.resistance);
                let time = tick(contact).min(LAST_TICK) as Time + 1;
                live(contact.event.node(), time, Entry { edge, resistance });
            }
        }
    }
}
