//! Cascades along a log of contacts, with recovery or without.
//!
//! A contact (t, u, v, p) activates v with probability p, if u is infectious at t and v has never
//! been active. A node activated at t is infectious in (t + latent, t + latent + period], and a
//! starting node in [b, b + period].
//!
//! Each node jumps along its own contacts by their hazards. Where contacts last, or cases have rates
//! of their own, [`Exposure`] draws the transmissions.

use std::ops::Range;
use std::sync::Arc;

use super::active::{ActiveSet, SHORTEST_SCRATCH};
use super::disease::{Case, Disease, Periods};
use super::exposure::{Exposure, Infectious, LAST_TICK, Window};
use super::model::{Cascade, Hit, Model};
use super::outbreak::{Entry, Live, Outbreak, Time, Transmissions};
use super::period::Period;
use super::prepared::{Contact, PreparedLog, TimeOrder};
use crate::graph::contact_log::{Begin, ContactLog, FINE_BITS, FOREVER, Fine};
use crate::support::error::{Result, require, unsuitable};
use crate::support::memory::{Buffer, prefetch};
use crate::support::parallel::Control;
use crate::support::random::{GOLDEN, Rng, mix};

/// Steps are counted up to this, which a float holds exactly.
const LAST_STEP: i128 = 1 << 53;
/// A coupled model draws every run of the log within a period, so a mean period may span at
/// most this many.
const MOST_RUNS: f64 = 1000.0;
/// Stratified beginnings fall in 2 to the power of this many parts of the log.
const STRATUM_BITS: u32 = 4;

#[derive(Debug, Clone, Copy)]
pub struct Recovery {
    pub disease: Disease,
    /// Whether cascades begin at a random time, because the log leaves that to the model.
    pub random_begin: bool,
}

pub struct Contacts {
    prepared: Arc<PreparedLog>,
    disease: Disease,
    recovers: bool,
    /// It is there unless all contacts are instants, and all cases have the same rate.
    exposure: Option<Exposure>,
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
        let disease = recovery.map_or(Disease::with_period(Period::ENDLESS), |given| given.disease);
        disease.check()?;
        require(
            every.is_none_or(|every| (1..=FOREVER).contains(&every)),
            "a step is out of range",
        )?;
        Ok(Self {
            exposure: (prepared.log().ends().is_some() || disease.has_own_rates())
                .then(|| Exposure::new(prepared.clone(), disease, false)),
            prepared,
            disease,
            recovers,
            begin: match recovery.is_some_and(|given| given.random_begin) {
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

    pub fn prepared(&self) -> &Arc<PreparedLog> {
        &self.prepared
    }

    pub(super) fn disease(&self) -> &Disease {
        &self.disease
    }

    pub(super) fn exposure(&self) -> Option<&Exposure> {
        self.exposure.as_ref()
    }

    pub fn recovers(&self) -> bool {
        self.recovers
    }

    /// Whether all cascades from the same nodes are the same.
    pub fn is_deterministic(&self) -> bool {
        self.disease.has_fixed_periods()
            && self.begin != Begin::Random
            && !(self.disease.has_own_rates() && self.disease.asymptomatic_rate == 0.0)
            && (self.log().probabilities().iter()).all(|&p| p == 0.0 || p == 1.0)
    }

    /// The ticks at which `node` can be infectious if it starts a cascade.
    pub fn widest_start(&self, node: u32) -> Window {
        let period = match self.disease.infectious.is_fixed() {
            true => self.disease.infectious.fine_mean(),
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
        self.window_after(0, self.disease.means())
    }

    /// Refuses a model whose transmissions cannot be listed before its outbreaks are known.
    pub fn has_worlds(&self) -> Result<()> {
        match &self.exposure {
            Some(exposure) if exposure.has_certain || !exposure.has_few_points(1.0) => {
                unsuitable("it cannot follow contacts that last and are certain, or nearly so")
            }
            _ => Ok(()),
        }
    }

    /// Refuses a model whose outbreaks cannot all be followed through the runs of one world.
    pub fn shares_worlds(&self) -> Result<()> {
        self.has_worlds()?;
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

    pub(super) fn has_short_period(&self) -> bool {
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
        if self.disease.has_fixed_periods() {
            return self.disease.means();
        }
        let key = mix(mix(!key, u64::MAX), node.into());
        self.disease
            .draw_periods(&mut Rng::for_conditioned_draw(key))
    }

    /// When a `node` that was activated at `now` is infectious in the world of `key`, if it ever is.
    #[inline(always)]
    pub(super) fn window_in_world(&self, key: u64, node: u32, now: Time) -> Option<Window> {
        let infected = self.infected(node, now, || self.times(key).begin)?;
        Some(self.window(now, infected, self.periods(key, node)))
    }

    /// The course of such a node. The periods and the beginning are those of its window.
    pub(super) fn case_in_world(&self, key: u64, node: u32, now: Time) -> Case {
        let begin = || self.common_begin(&mut Rng::for_conditioned_draw(!key));
        let infected = self.infected(node, now, begin);
        infected.map_or(Case::infected_at(node, Case::NEVER), |infected| {
            let rng = &mut Rng::for_conditioned_draw(mix(mix(!key, u64::MAX - 2), node.into()));
            let (has_symptoms, _) = self.disease.symptoms_in_world(key, node);
            let periods = self.periods(key, node);
            (self.disease).case((node, infected, now == 0), periods, has_symptoms, rng)
        })
    }

    /// Whether worlds are drawn node by node, and then sorted.
    pub fn draws_by_node(&self) -> bool {
        self.exposure.is_some()
    }

    /// What [`draw_run`](Self::draw_run) needs.
    pub fn time_order(&self, control: &Control) -> Result<Option<&TimeOrder>> {
        let order = (!self.draws_by_node()).then(|| self.prepared.time_order(control));
        order.transpose()
    }

    /// Replaces `live` by the live contacts of one `run` of the log in the world of `key`, from its
    /// beginning on and in the order of time.
    pub fn draw_run(
        &self,
        order: Option<&TimeOrder>,
        key: u64,
        run: i128,
        live: &mut Buffer<Contact>,
    ) {
        let mut rng = Rng::for_conditioned_draw(!key);
        let first = self.first_in_run(self.common_begin(&mut rng), run);
        live.clear();
        let Some(order) = order else {
            let (log, exposure) = (self.log(), self.exposure().expect("it draws by node"));
            for source in log.nodes() {
                exposure.draw_points(key, source, run, |entry, tick| {
                    if i128::from(tick) >= first {
                        let target = log.targets()[entry.edge];
                        live.push(Contact {
                            tick,
                            source,
                            target,
                        });
                    }
                });
            }
            return live.sort_unstable_by_key(|contact| contact.tick);
        };
        if run > 0 {
            rng = Rng::for_conditioned_draw(mix(key, run as u64));
        }
        let from = (order.contacts).partition_point(|c| i128::from(c.tick) < first);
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
        if let Some(exposure) = &self.exposure {
            return exposure.points;
        }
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

    /// The first tick within a `run` that any starting node can use in the world of `key`.
    pub(super) fn first_tick(&self, key: u64, run: i128) -> i128 {
        self.first_in_run(self.times(key).begin, run)
    }

    fn first_in_run(&self, begin: Option<Fine>, run: i128) -> i128 {
        let shift = run * i128::from(self.log().timing().cycle.unwrap_or(0));
        Window::from(begin.unwrap_or(0), 0).first - shift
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

    /// When a `node` that was activated at `now` was infected, if it ever was.
    #[inline(always)]
    fn infected(
        &self,
        node: u32,
        now: Time,
        common_begin: impl FnOnce() -> Option<Fine>,
    ) -> Option<Fine> {
        match now {
            0 => common_begin().or_else(|| self.first_contact(node)),
            _ => Some((now as Fine - 1) << FINE_BITS),
        }
    }

    /// When such a node is infectious.
    #[inline(always)]
    fn window(&self, now: Time, infected: Fine, periods: Periods) -> Window {
        match now {
            0 => Window::from(infected, periods[1]),
            _ => self.window_after(now as i128 - 1, periods),
        }
    }

    #[inline(always)]
    fn window_after(&self, tick: i128, [latent, infectious]: Periods) -> Window {
        let wait = latent + Fine::from(!self.log().timing().chain_ties);
        Window {
            first: tick + Window::from(wait, 0).first,
            last: tick + ((latent + infectious) >> FINE_BITS),
        }
    }

    /// The [first tick](Infectious::opens) for certain contacts of a node that was activated at `now`.
    #[inline(always)]
    pub(super) fn opening(&self, window: Window, now: Time) -> i128 {
        window.first - i128::from(now > 0 && !self.log().timing().chain_ties)
    }

    /// Calls `live(contact, tick)` for the transmissions of a `case` along its `row`, in the run of
    /// the log that begins at the tick `shift`.
    #[inline(always)]
    fn jump<const PLAIN: bool>(
        &self,
        (case, row): (&Infectious, &Range<usize>),
        shift: i128,
        rng: &mut Rng,
        live: &mut impl FnMut(usize, i128),
    ) {
        if !PLAIN && let Some(exposure) = &self.exposure {
            return exposure.draw(case, shift, rng, live);
        }
        let (log, line) = (self.log(), self.prepared.line());
        let mut from = log.first_from(row, case.window.first - shift);
        while let Some(contact) = line.landing(row, from, rng.exponential()) {
            let tick = shift + i128::from(log.ticks()[contact]);
            if tick > case.window.last {
                break;
            }
            live(contact, tick);
            from = contact + 1;
        }
    }

    /// The same on a log that repeats. It may leave out all but the first live occurrence of a contact.
    #[inline(never)]
    fn jump_in_cycles<const PLAIN: bool>(
        &self,
        (case, row): (&Infectious, &Range<usize>),
        cycle: u64,
        rng: &mut Rng,
        live: &mut impl FnMut(usize, i128),
    ) {
        let first = case.opens;
        let runs = Window {
            first,
            ..case.window
        }
        .runs(Some(cycle));
        let jumps_per_run = 1.0 + self.prepared.line().start(row, row.end);
        if (runs.end() - runs.start()) as f64 * jumps_per_run > row.len() as f64 {
            return case.draw_each(self.log(), rng, live);
        }
        let live = &mut |contact, tick: i128| live(contact, tick.min(LAST_TICK));
        for run in runs {
            self.jump::<PLAIN>((case, row), run * i128::from(cycle), rng, live);
        }
    }

    /// One cascade, as far as it is `wanted`.
    ///
    /// It leaves its hits in a list, so that it is compiled once for all observers.
    #[inline(always)]
    fn run(
        &self,
        active: &mut ActiveSet,
        scratch: &mut Scratch,
        wanted: Wanted,
        rng: &mut Rng,
    ) -> Course {
        match self.exposure.is_none() && wanted.cases.is_none() && !wanted.one_step {
            true => self.run_as::<true>(active, scratch, wanted, rng),
            false => self.run_as::<false>(active, scratch, wanted, rng),
        }
    }

    #[inline(never)]
    fn run_as<const PLAIN: bool>(
        &self,
        active: &mut ActiveSet,
        (outbreak, hits): &mut Scratch,
        wanted: Wanted,
        rng: &mut Rng,
    ) -> Course {
        let mut draws = FreshDraws::<PLAIN> {
            model: self,
            begin: self.common_begin(rng),
            rng,
            wanted,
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
        self.model.disease.has_fixed_periods()
    }

    /// If `node` starts an outbreak.
    #[inline(always)]
    pub fn at_start(&self, node: u32) -> Option<Window> {
        let begin = self.model.infected(node, 0, || self.begin)?;
        Some((self.model).window(0, begin, self.model.periods(self.key, node)))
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
        let wanted = Wanted { end, ..Wanted::ALL };
        (self.model()).run(&mut self.active, &mut self.scratch, wanted, rng)
    }

    /// Runs a cascade, and adds its `cases` to an empty list in the order of their infection.
    pub(super) fn cases(&mut self, rng: &mut Rng, cases: &mut Buffer<Case>) {
        self.active.reset();
        let wanted = Wanted {
            cases: Some(cases),
            ..Wanted::ALL
        };
        (self.model()).run(&mut self.active, &mut self.scratch, wanted, rng);
        let infected = cases[self.active.starters().len()..].iter_mut();
        (infected.zip(self.scratch.1.iter())).for_each(|(case, hit)| case.infector = hit.source);
    }
}

impl Model for Contacts {
    type Scratch = Scratch;

    fn n_nodes(&self) -> usize {
        self.log().n_nodes()
    }

    fn scratch(&self) -> Self::Scratch {
        let hits = Buffer::with_capacity(SHORTEST_SCRATCH / 8);
        (Outbreak::new(self.n_nodes()), hits)
    }

    /// On a log, a limit of one step lets only the starting nodes transmit. There is no other limit.
    #[inline]
    fn spread<const GIVEN_FIRING: bool>(
        &self,
        active: &mut ActiveSet,
        scratch: &mut Self::Scratch,
        steps: u64,
        rng: &mut Rng,
        observe: impl FnMut(Hit),
    ) {
        let wanted = Wanted {
            one_step: steps == 1,
            ..Wanted::ALL
        };
        self.run(active, scratch, wanted, rng);
        scratch.1.iter().copied().for_each(observe);
    }
}

type Scratch = (Outbreak, Buffer<Hit>);

/// How far a cascade is followed, and what is kept of it.
struct Wanted<'a> {
    /// Once a node is latent or infectious after this tick, no contact is live.
    end: i128,
    /// Whether only the starting nodes transmit.
    one_step: bool,
    cases: Option<&'a mut Buffer<Case>>,
}

impl Wanted<'_> {
    const ALL: Self = Self {
        end: i128::MAX,
        one_step: false,
        cases: None,
    };
}

/// The transmissions of one cascade, drawn in the order in which it asks for them. A `PLAIN`
/// one is compiled without an [`Exposure`], cases or a limit on steps, which makes it a tenth faster.
struct FreshDraws<'a, 'w, const PLAIN: bool> {
    model: &'a Contacts,
    rng: &'a mut Rng,
    begin: Option<Fine>,
    wanted: Wanted<'w>,
    /// That of all nodes so far.
    window: Window,
}

impl<const PLAIN: bool> Transmissions for FreshDraws<'_, '_, PLAIN> {
    #[inline(always)]
    fn transmit(&mut self, node: u32, now: Time, mut live: impl Live) {
        let Self {
            model, rng, wanted, ..
        } = self;
        let infected = match !PLAIN && wanted.one_step && now > 0 {
            true => None,
            false => model.infected(node, now, || self.begin),
        };
        let Some(infected) = infected else {
            if !PLAIN && let Some(cases) = &mut wanted.cases {
                cases.push(Case::infected_at(node, Case::NEVER));
            }
            return;
        };
        let periods = model.disease.draw_periods(rng);
        let (has_symptoms, rate) = match PLAIN {
            true => (true, 1.0),
            false => model.disease.draw_symptoms(|| rng.uniform()),
        };
        if !PLAIN && let Some(cases) = &mut wanted.cases {
            let infection = (node, infected, now == 0);
            cases.push(model.disease.case(infection, periods, has_symptoms, rng));
        }
        let window = model.window(now, infected, periods);
        self.window.first = self.window.first.min(window.first);
        self.window.last = self.window.last.max(window.last);
        let case = Infectious {
            node,
            window,
            opens: model.opening(window, now),
            rate,
        };
        let (row, targets) = (model.log().span(node), model.log().targets());
        let live = &mut |at: usize, tick| live(targets[at], tick as Time + 1, Entry::default());
        match model.log().timing().cycle {
            _ if self.window.last > wanted.end => (),
            None => model.jump::<PLAIN>((&case, &row), 0, rng, live),
            Some(cycle) => model.jump_in_cycles::<PLAIN>((&case, &row), cycle, rng, live),
        }
    }

    #[inline(always)]
    fn prefetch(&self, node: u32) {
        self.model.log().prefetch(node);
    }
}
