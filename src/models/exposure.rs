//! Transmission along contacts that last, and from cases that have a rate of their own.
//!
//! A contact's hazard is spread evenly over its ticks, of which an instant has one. It transmits at
//! the *points* of that Poisson process. A single outbreak needs only the first point at which the
//! source is infectious. A world holds them all, and each then acts as a contact of one instant.
//!
//! A certain contact that lasts has no such points. It transmits as soon as its source is infectious.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::disease::Disease;
use super::line::{LONGEST, Rate};
use super::outbreak::Entry;
use super::period::whole;
use super::prepared::PreparedLog;
use crate::graph::contact_log::{ContactLog, FINE_BITS, Fine};
use crate::support::random::{Rng, mix};

/// A cascade on a repeating log stops its clock at this tick, so that a heap key has room for it.
pub(super) const LAST_TICK: i128 = 1 << 93;
/// The resistance that only a certain contact overcomes, but for 1 in 10¹³.
pub(super) const CERTAIN: f64 = 30.0;
/// On average, a contact may have a few points, or many while all that are kept stay below a number.
const FEW_POINTS: f64 = 4.0;
const MANY_POINTS: f64 = 1000.0;
const MOST_KEPT: f64 = 2e7;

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

    /// The runs that it meets, of a log that repeats after `cycle`.
    #[inline]
    pub(super) fn runs(self, cycle: Option<u64>) -> RangeInclusive<i128> {
        let run = |tick: i128| cycle.map_or(0, |cycle| tick.max(0) / i128::from(cycle));
        run(self.first)..=run(self.last)
    }
}

/// A node that can transmit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Infectious {
    pub node: u32,
    pub window: Window,
    /// The first tick for a certain contact that lasts, which is not bound by the rule on ties.
    pub opens: i128,
    /// The factor on its hazards.
    pub rate: f64,
}

impl Infectious {
    /// The tick at which it has spent this `share` of a contact's length in that contact, if it is
    /// still infectious then. The contact lies from `first` to `last`, and repeats after any `cycle`.
    #[inline(always)]
    fn after_share(
        &self,
        [first, last]: [i128; 2],
        share: f64,
        cycle: Option<u64>,
    ) -> Option<i128> {
        let from = match share == 0.0 && last > first {
            true => self.opens,
            false => self.window.first,
        };
        let length = last - first + 1;
        let wait = whole(share * ((last - first) as u64 as f64 + 1.0));
        let tick = match cycle.map(i128::from) {
            None => Some(from.max(first) + wait).filter(|&tick| tick <= last)?,
            Some(cycle) => {
                let run = from.max(0) / cycle;
                let spent = (from - run * cycle - first).clamp(0, length) + wait;
                (run + spent / length)
                    .checked_mul(cycle)?
                    .checked_add(first + spent % length)?
            }
        };
        (share.is_finite() && tick <= self.window.last).then_some(tick.min(LAST_TICK))
    }

    /// The first tick from `from` on at which it transmits along a certain `contact` that lasts. That
    /// is not the contact's very end, so a closure or a cut that lasts until then covers all of it.
    pub fn again(mut self, log: &ContactLog, contact: usize, from: i128) -> Option<i128> {
        let [first, last] = log.interval(contact).map(i128::from);
        (self.opens, self.window.first) = (from, from);
        let tick = (from <= self.window.last.min(LAST_TICK))
            .then(|| self.after_share([first, last - 1], 0.0, log.timing().cycle));
        tick.flatten()
    }

    /// Calls `live(contact, tick)` for the first transmission along each contact, with one draw for
    /// each. That is the quick way through a window of many runs of the log.
    pub fn draw_each(&self, log: &ContactLog, rng: &mut Rng, mut live: impl FnMut(usize, i128)) {
        for contact in log.span(self.node) {
            let share = rng.exponential() / (self.rate * log.hazard(contact));
            let interval = log.interval(contact).map(i128::from);
            if let Some(tick) = self.after_share(interval, share, log.timing().cycle) {
                live(contact, tick);
            }
        }
    }
}

pub(super) struct Exposure {
    prepared: Arc<PreparedLog>,
    disease: Disease,
    has_cut_entries: bool,
    /// Whether a certain contact lasts.
    pub has_certain: bool,
    /// Whether such a contact has points too, for cascades in which its probability is lower.
    is_graded: bool,
    /// About how many points a run of the log has, if all nodes have the higher rate.
    pub points: f64,
}

impl Exposure {
    pub fn new(prepared: Arc<PreparedLog>, disease: Disease, is_graded: bool) -> Self {
        let (log, line) = (prepared.log(), prepared.line());
        let (mut has_cut_entries, mut has_certain, mut points) = (false, false, 0.0);
        for node in log.nodes() {
            let row = log.span(node);
            points += line.start(&row, row.end);
            for contact in row.filter(|&contact| log.probabilities()[contact] > 0.999) {
                let ([first, last], hazard) = (log.interval(contact), log.hazard(contact));
                has_cut_entries |= hazard > LONGEST;
                has_certain |= last > first && hazard == f64::INFINITY;
                points -= hazard.min(LONGEST);
                points += match last > first {
                    true => Self::most_resistance(hazard, is_graded),
                    false => 1.0,
                };
            }
        }
        if disease.has_own_rates() {
            points *= disease.asymptomatic_rate.max(1.0);
        }
        if log.ends().is_none() {
            points = points.min(log.n_edges() as f64);
        }
        Self {
            prepared,
            disease,
            has_cut_entries,
            has_certain,
            is_graded,
            points: points.max(0.0),
        }
    }

    /// Whether the points of so many `runs` take time and memory in proportion to the log.
    pub fn has_few_points(&self, runs: f64) -> bool {
        let log = self.prepared.log();
        let each = self.points / log.n_edges().max(1) as f64;
        each <= FEW_POINTS || (each <= MANY_POINTS && runs * self.points <= MOST_KEPT)
    }

    /// The resistance up to which a contact that lasts has points.
    #[inline(always)]
    fn most_resistance(hazard: f64, is_graded: bool) -> f64 {
        match hazard {
            f64::INFINITY => CERTAIN * f64::from(is_graded),
            _ => hazard,
        }
    }

    #[inline(always)]
    fn resistances(
        &self,
        (node, from): (u32, usize),
        factor: f64,
        rng: &mut Rng,
        found: impl FnMut(usize, f64, f64, &mut Rng) -> bool,
    ) {
        let (log, has_cut_entries) = (self.prepared.log(), self.has_cut_entries);
        let rate = Rate {
            factor,
            has_cut_entries,
        };
        let uncut = |contact| log.hazard(contact);
        (self.prepared.line()).resistances((&log.span(node), from), rate, uncut, rng, found);
    }

    /// Calls `live(contact, tick)` for the first transmission along each contact, in the run of the
    /// log that begins at the tick `shift`.
    #[inline]
    pub fn draw(
        &self,
        case: &Infectious,
        shift: i128,
        rng: &mut Rng,
        mut live: impl FnMut(usize, i128),
    ) {
        let log = self.prepared.log();
        let from = log.first_unfinished(case.node, case.opens - shift);
        let found = |contact, resistance: f64, hazard: f64, _: &mut Rng| {
            let interval = log.interval(contact).map(|tick| shift + i128::from(tick));
            if let Some(tick) = case.after_share(interval, resistance / hazard, None) {
                live(contact, tick);
            }
            interval[0] <= case.window.last
        };
        self.resistances((case.node, from), case.rate, rng, found);
    }

    /// Calls `found(entry, tick)` for the points of `node` in one `run` of the world of `key`. A
    /// contact's points come by rising resistance, so those below a lower hazard are its points there.
    #[inline(never)]
    pub fn draw_points(&self, key: u64, node: u32, run: i128, mut found: impl FnMut(Entry, u64)) {
        let (log, rate) = (
            self.prepared.log(),
            self.disease.symptoms_in_world(key, node).1,
        );
        let rng = &mut Rng::for_conditioned_draw(mix(mix(key, run as u64), node.into()));
        let points = |edge, mut resistance: f64, hazard: f64, rng: &mut Rng| {
            let [first, last] = log.interval(edge);
            if first == last && resistance < hazard {
                found(Entry { edge, resistance }, first);
            }
            while first < last && resistance < Self::most_resistance(hazard, self.is_graded) {
                let wait = (u128::from(rng.bits()) * (u128::from(last - first) + 1)) >> 64;
                found(Entry { edge, resistance }, first + wait as u64);
                resistance += rng.exponential() / rate;
            }
            true
        };
        self.resistances((node, log.span(node).start), rate, rng, points);
    }

    /// Calls `live(contact, tick)` for the first transmission along each certain contact that lasts.
    #[inline]
    pub fn along_certain(&self, case: Infectious, mut live: impl FnMut(usize, i128)) {
        let log = self.prepared.log();
        for contact in (log.span(case.node)).take_while(|_| case.rate > 0.0) {
            let interval @ [first, last] = log.interval(contact).map(i128::from);
            if last > first
                && log.probabilities()[contact] == 1.0
                && let Some(tick) = case.after_share(interval, 0.0, log.timing().cycle)
            {
                live(contact, tick);
            }
        }
    }
}
