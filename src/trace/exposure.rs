//! The contacts of each node until now, and the hazard that they carry within a span of time.
//!
//! An instant lasts for one unit of time, over which its hazard is spread. Contacts of the same time
//! then compete for a node in proportion to their hazards.

use crate::graph::contact_log::{ContactLog, FINE_BITS};
use crate::support::error::{Result, unsuitable};
use crate::support::memory::{Buffer, collected, filled};
use crate::support::parallel::Control;

/// A certain contact has this hazard or, if it lasts, at least so much in a mean infectious period.
const CERTAIN: f64 = 50.0;
const CERTAIN_IN_PERIOD: f64 = 200.0;
/// Fewer contacts than this are never merged, and merged ones have at most a hazard of 1.
const FEWEST_MERGED: f64 = 5000.0;
/// The repeats of a log may add so many contacts, once those are merged.
const MOST_REPEATED: usize = 20_000_000;

/// A first and a last time.
pub type Span = [f64; 2];
pub const ALWAYS: Span = [f64::NEG_INFINITY, f64::INFINITY];

/// The larger and the smaller of two numbers. They skip the test for NaN that `f64::max` makes.
#[inline(always)]
fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn overlap(a: Span, b: Span) -> Span {
    [max(a[0], b[0]), min(a[1], b[1])]
}

#[inline(always)]
pub fn length(span: Span) -> f64 {
    max(span[1] - span[0], 0.0)
}

#[derive(Clone, Copy, Default)]
pub struct Contact {
    pub span: Span,
    /// The hazard in a unit of time.
    pub rate: f32,
    pub partner: u32,
}

/// The contacts from one node, or those to it, in the order of their starts.
#[derive(Default)]
pub struct Row {
    contacts: Buffer<Contact>,
    longest: f64,
}

impl Row {
    /// Calls `each(position, contact, span, rate)` for the contacts `within` a span, and counts them.
    /// `open(partner)` gives the span in which a contact can transmit, which may leave none of it,
    /// and the factor on its rate.
    #[inline(always)]
    pub fn read(
        &self,
        within: Span,
        open: impl Fn(u32) -> (Span, f64),
        mut each: impl FnMut(u32, &Contact, Span, f64),
    ) -> usize {
        if length(within) == 0.0 {
            return 0;
        }
        let first = (self.contacts).partition_point(|c| c.span[0] < within[0] - self.longest);
        let (mut position, is_near) = (first, |c: &&Contact| c.span[0] < within[1]);
        for contact in self.contacts[first..].iter().take_while(is_near) {
            let (span, factor) = open(contact.partner);
            let (span, rate) = (overlap(overlap(contact.span, within), span), contact.rate);
            each(position as u32, contact, span, f64::from(rate) * factor);
            position += 1;
        }
        position - first
    }

    /// The sum of the hazards of the same contacts.
    #[inline(always)]
    pub fn hazard(&self, within: Span, open: impl Fn(u32) -> (Span, f64), work: &mut usize) -> f64 {
        let mut sum = 0.0;
        *work += self.read(within, open, |_, _, span, rate| sum += rate * length(span));
        sum
    }
}

/// How a log becomes rows.
pub struct Scale {
    /// The fine units in a unit of time.
    pub unit: f64,
    pub now: f64,
    pub infectious: f64,
    /// The lowest factor on the hazards of a case, at which a certain contact must still be so.
    pub least_rate: f64,
    /// The contacts of a pair within this time become one, whose hazard is spread evenly.
    pub resolution: f64,
}

/// The contacts from each node and those to each, through all repeats of the log.
pub fn rows(log: &ContactLog, scale: &Scale, control: &Control) -> Result<[Vec<Row>; 2]> {
    let tick = 2f64.powi(FINE_BITS as i32) / scale.unit;
    let cycle = log.timing().cycle.map(|cycle| cycle as f64 * tick);
    let runs = cycle.map_or(1.0, |cycle| (scale.now / cycle).floor() + 1.0);
    let merges = runs * log.n_edges() as f64 >= FEWEST_MERGED;
    let [mut outgoing, mut incoming] =
        [0; 2].map(|_| collected(log.nodes().map(|_| Row::default())));
    let (mut latest, mut count) = (filled(usize::MAX, log.n_nodes()), 0);
    for node in log.nodes().filter(|&node| !log.span(node).is_empty()) {
        let row = &mut outgoing[node as usize].contacts;
        for run in 0..runs as u64 {
            control.check()?;
            for i in log.span(node).filter(|&i| log.probabilities()[i] > 0.0) {
                let shift = run as f64 * cycle.unwrap_or(0.0);
                let [start, end] = log.interval(i).map(|at| at as f64 * tick + shift);
                if start >= scale.now {
                    break;
                }
                let (span, partner) = ([start, end.max(start + 1.0)], log.targets()[i]);
                let most = (CERTAIN / length(span)).max(CERTAIN_IN_PERIOD / scale.infectious);
                let rate = (log.hazard(i) / length(span)).min(most / scale.least_rate);
                let before = row.get_mut(latest[partner as usize]);
                if let Some(before) = before.filter(|c| merges && c.partner == partner) {
                    let both = [before.span[0], before.span[1].max(span[1])];
                    let hazard = f64::from(before.rate) * length(before.span) + rate * length(span);
                    if length(both) <= scale.resolution && hazard <= 1.0 {
                        (before.span, before.rate) = (both, (hazard / length(both)) as f32);
                        continue;
                    }
                }
                (latest[partner as usize], count) = (row.len(), count + 1);
                let rate = rate as f32;
                row.push(Contact {
                    span,
                    rate,
                    partner,
                });
            }
            if count > log.n_edges() + MOST_REPEATED {
                return unsuitable("the log would have to be repeated too often");
            }
        }
        for mut contact in row.iter().copied() {
            let target = std::mem::replace(&mut contact.partner, node);
            incoming[target as usize].contacts.push(contact);
        }
    }
    for row in outgoing.iter_mut().chain(&mut incoming) {
        control.check()?;
        (row.contacts).sort_unstable_by(|a, b| a.span[0].total_cmp(&b.span[0]));
        row.longest = row.contacts.iter().map(|c| length(c.span)).fold(0.0, max);
    }
    Ok([outgoing, incoming])
}

/// The part of a contact in which it can transmit.
#[derive(Clone, Copy, Default)]
pub struct Part {
    pub span: Span,
    pub rate: f64,
    pub partner: u32,
    /// The position of the whole contact in its row, and its start.
    pub position: u32,
    start: f64,
    /// About the probability that it transmits, times a preference.
    pub weight: f64,
    /// The sums of the hazards and of the weights of the parts up to this one.
    hazards: f64,
    weights: f64,
}

impl Part {
    pub fn middle(&self) -> f64 {
        (self.span[0] + self.span[1]) / 2.0
    }

    pub fn hazard(&self) -> f64 {
        self.rate * length(self.span)
    }
}

/// The parts of one row.
#[derive(Default)]
pub struct Exposure {
    room: Buffer<Part>,
    len: usize,
    longest: f64,
}

impl Exposure {
    /// Keeps what [`Row::read`] gives.
    #[inline]
    pub fn collect(
        &mut self,
        row: &Row,
        within: Span,
        open: impl Fn(u32) -> (Span, f64),
        preference: impl Fn(&Part) -> f64,
    ) -> usize {
        if self.room.len() < row.contacts.len() {
            self.room.resize(row.contacts.len(), Part::default());
        }
        // Every part is written, and only those that count move the end: a branch would be slower.
        let (room, mut len) = (&mut self.room[..], 0);
        let count = row.read(within, open, |position, contact, span, rate| {
            let part = &mut room[len];
            (part.position, part.partner, part.rate) = (position, contact.partner, rate);
            (part.span, part.start) = (span, contact.span[0]);
            len += usize::from(span[1] > span[0]);
        });
        let (mut hazards, mut weights) = (0.0, 0.0);
        for part in &mut room[..len] {
            hazards += part.hazard();
            part.weight = min(part.hazard(), 1.0) * preference(part);
            weights += part.weight;
            (part.hazards, part.weights) = (hazards, weights);
        }
        (self.len, self.longest) = (len, row.longest);
        count
    }

    pub fn parts(&self) -> &[Part] {
        &self.room[..self.len]
    }

    pub fn hazard_until(&self, time: f64) -> f64 {
        let begun = &self.parts()[..self.parts().partition_point(|part| part.start < time)];
        let unfinished = (begun.iter().rev()).take_while(|part| part.start > time - self.longest);
        let later = |part: &Part| part.rate * length(overlap(part.span, [time, f64::INFINITY]));
        begun.last().map_or(0.0, |part| part.hazards) - unfinished.map(later).sum::<f64>()
    }

    pub fn weight(&self) -> f64 {
        self.parts().last().map_or(0.0, |part| part.weights)
    }

    pub fn of_contact(&self, position: u32) -> Option<&Part> {
        let found = (self.parts()).binary_search_by_key(&position, |part| part.position);
        found.ok().map(|i| &self.parts()[i])
    }

    /// The part at which the sum of the weights passes `sum`.
    pub fn at_weight(&self, sum: f64) -> Option<&Part> {
        (self.parts()).get(self.parts().partition_point(|part| part.weights <= sum))
    }
}
