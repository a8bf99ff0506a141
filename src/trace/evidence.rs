//! What was observed of each node, and how likely that is for a course of infection.

use super::exposure::{ALWAYS, Row, Scale, Span, length, overlap, rows};
use crate::graph::contact_log::{ContactLog, FINE_BITS};
use crate::models::{Disease, PeriodTable};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected};
use crate::support::parallel::Control;

/// A window of infectiousness is moved by this much, so that it holds whole instants.
pub const MARGIN: f64 = 2.0;
/// Contacts are merged within these shares of the mean infectious and latent periods, and of
/// the time until now.
const RESOLUTION: [f64; 3] = [1.0 / 16.0, 1.0 / 4.0, 1.0 / 60.0];
/// The factor on the prior before the log's first time, for a case that cannot be later. It lets
/// the source explain such a case, unless there are several.
const BEFORE_THE_LOG: f64 = 1e-4;
/// The probability that a known case has no listed onset is at least this.
const MISSED_ONSET: f64 = 1e-4;

/// Times count from the log's first, in a unit that is far shorter than any period.
pub struct Request {
    pub disease: Disease,
    /// The fine units in a unit of time.
    pub unit: f64,
    /// The first time at which the outbreak can begin, and now.
    pub horizon: Span,
    /// Each listed case, and the span of its onset. One that is not known is NaN.
    pub cases: Vec<[f64; 3]>,
    /// Each tested node, the span of the test, and 1 if that was positive.
    pub tests: Vec<[f64; 4]>,
    pub reported: f64,
    pub sensitivity: f64,
    pub specificity: f64,
    /// The standard deviation of the prior of the logarithm of the factor on all hazards.
    pub rate_sd: f64,
    /// The hazard of an infection from outside in a unit of time.
    pub outside: f64,
    /// The work after which chains that agree may stop, and that after which any do.
    pub work: [f64; 2],
    pub seed: u64,
}

/// The spans in which a case was infected, became infectious, and recovered.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub infected: Span,
    pub infectious: Span,
    pub recovered: Span,
}

impl Bounds {
    pub const NONE: Self = Self {
        infected: ALWAYS,
        infectious: ALWAYS,
        recovered: ALWAYS,
    };

    pub fn and(self, other: Self) -> Self {
        Self {
            infected: overlap(self.infected, other.infected),
            infectious: overlap(self.infectious, other.infectious),
            recovered: overlap(self.recovered, other.recovered),
        }
    }

    /// Makes it infectious by the first time, and at least until the second.
    pub fn cover(&mut self, by: f64, until: f64) {
        self.infectious[1] = self.infectious[1].min(by);
        self.recovered[0] = self.recovered[0].max(until);
    }
}

pub struct Observed {
    onset: Option<Span>,
    tests: Buffer<(Span, bool)>,
    /// Whether it has certainly been infected.
    pub is_case: bool,
    /// The least probability that its onset is not listed.
    missed: f64,
    /// What follows if it has been infected.
    pub bounds: Bounds,
}

pub struct Evidence {
    pub request: Request,
    pub nodes: Vec<Observed>,
    pub outgoing: Vec<Row>,
    pub incoming: Vec<Row>,
    pub latent: PeriodTable,
    pub infectious: PeriodTable,
    pub presymptomatic: PeriodTable,
    /// The time from becoming infectious to the first contact that can transmit.
    pub delay: f64,
    /// The span of the log, with its repeats.
    logged: Span,
    before_the_log: f64,
}

impl Evidence {
    pub fn new(log: &ContactLog, request: Request, control: &Control) -> Result<Self> {
        let (disease, unit) = (request.disease, request.unit);
        let [latent, infectious, presymptomatic] =
            [disease.latent, disease.infectious, disease.presymptomatic].map(|p| p.tabulated(unit));
        let now = request.horizon[1];
        let mut resolution = (infectious.mean * RESOLUTION[0]).min(now * RESOLUTION[2]);
        if latent.mean > 0.0 {
            resolution = resolution.min(latent.mean * RESOLUTION[1]);
        }
        if latent.is_fixed() && presymptomatic.is_fixed() {
            // An onset then tells the time of the infection.
            let widths = request.cases.iter().map(|case| case[2] - case[1]);
            resolution = widths.fold(resolution, f64::min);
        }
        let scale = Scale {
            unit,
            now,
            infectious: infectious.mean.min(now),
            least_rate: if disease.asymptomatic_rate > 0.0 {
                disease.asymptomatic_rate.clamp(1e-3, 1.0)
            } else {
                1.0
            },
            resolution,
        };
        let [outgoing, incoming] = rows(log, &scale, control)?;
        let includes_ties = log.timing().chain_ties && latent.range[0] > 2.0 * MARGIN;
        let last = log.last_tick() as f64 * 2f64.powi(FINE_BITS as i32) / unit + MARGIN;
        let mut evidence = Self {
            logged: [0.0, log.timing().cycle.map_or(last, |_| f64::INFINITY)],
            delay: if includes_ties { -MARGIN } else { MARGIN },
            before_the_log: BEFORE_THE_LOG,
            nodes: Vec::new(),
            request,
            outgoing,
            incoming,
            latent,
            infectious,
            presymptomatic,
        };
        evidence.nodes = evidence.observed();
        let is_early = |&node: &u32| evidence.earliest(node, false).1 < 1.0;
        if log.nodes().filter(is_early).count() > 1 {
            evidence.before_the_log = 1.0;
        }
        Ok(evidence)
    }

    fn observed(&self) -> Vec<Observed> {
        let (request, [soonest, latest]) = (&self.request, self.presymptomatic.range);
        let is_complete = request.reported == 1.0 && request.disease.asymptomatic == 0.0;
        let mut nodes = collected(self.outgoing.iter().map(|_| Observed {
            onset: None,
            tests: Buffer::new(),
            is_case: false,
            missed: 0.0,
            bounds: Bounds::NONE,
        }));
        for &[node, from, until, result] in &request.tests {
            let (node, is_positive) = (&mut nodes[node as usize], result == 1.0);
            node.tests.push(([from, until], is_positive));
            if is_positive && request.specificity == 1.0 {
                (node.is_case, node.missed) = (true, MISSED_ONSET);
                node.bounds.cover(until + MARGIN, from - MARGIN);
            }
        }
        for &[node, from, until] in &request.cases {
            let node = &mut nodes[node as usize];
            (node.is_case, node.missed) = (true, if is_complete { 1.0 } else { MISSED_ONSET });
            if !from.is_nan() {
                let span = overlap(node.bounds.infectious, [from - latest, until - soonest]);
                (node.onset, node.bounds.infectious) = (Some([from, until]), span);
            }
        }
        for node in &mut nodes {
            let (bounds, is_sure) = (&mut node.bounds, request.sensitivity == 1.0);
            if is_complete && !node.is_case {
                bounds.infectious[0] = request.horizon[1] - latest;
            }
            // These spare the draws that a negative test would rule out.
            for &(time, _) in node.tests.iter().filter(|test| !test.1 && is_sure) {
                if time[1] < bounds.recovered[0] {
                    bounds.infectious[0] = bounds.infectious[0].max(time[0]);
                } else if time[0] > bounds.infectious[1] {
                    bounds.recovered[1] = bounds.recovered[1].min(time[1]);
                }
            }
        }
        nodes
    }

    /// The mean time from an infection to the recovery.
    pub fn generation(&self) -> f64 {
        self.latent.mean + self.infectious.mean
    }

    /// The same bounds, narrowed by the lengths that the periods can have.
    pub fn narrowed(&self, mut bounds: Bounds, is_source: bool) -> Bounds {
        let before = |span: Span, period: Span| [span[0] - period[1], span[1] - period[0]];
        let latent = self.latent.range.map(|x| if is_source { 0.0 } else { x });
        let to_recover = before(bounds.recovered, self.infectious.range);
        bounds.infectious = overlap(bounds.infectious, to_recover);
        bounds.infected = overlap(bounds.infected, before(bounds.infectious, latent));
        bounds.infected[1] = bounds.infected[1].min(self.request.horizon[1]);
        bounds
    }

    /// The first time at which `node` can have been infected, and the factor on the prior then.
    pub fn earliest(&self, node: u32, is_source: bool) -> (f64, f64) {
        let own = (self.narrowed(self.nodes[node as usize].bounds, is_source)).infected;
        match self.request.horizon[0] {
            first if own[1] > first => (first, 1.0),
            _ => (own[0], self.before_the_log),
        }
    }

    /// Whether a case recovered before the log began, or was infected after it ended.
    pub fn misses_the_log(&self, node: u32) -> bool {
        let bounds = self.narrowed(self.nodes[node as usize].bounds, false);
        let is_early = bounds.infectious[1] + self.infectious.range[1] < self.logged[0];
        self.nodes[node as usize].is_case && (is_early || bounds.infected[0] > self.logged[1])
    }

    /// The likelihood of the onset of a `node` that became `infectious` then, or of its having none
    /// listed, and the share of that in which it has no symptoms.
    #[inline]
    pub fn onset_likelihood(&self, node: &Observed, infectious: f64) -> (f64, f64) {
        let by = |time: f64| self.presymptomatic.up_to(time - infectious);
        if let Some([from, until]) = node.onset {
            return (by(until) - by(from), 0.0);
        }
        let (request, none) = (&self.request, self.request.disease.asymptomatic);
        let unlisted = none + (1.0 - none) * (1.0 - request.reported * by(request.horizon[1]));
        (unlisted.max(node.missed), none / unlisted.max(node.missed))
    }

    /// The likelihood of the tests of a `node` that is infectious in this `window`.
    #[inline]
    pub fn test_likelihood(&self, node: &Observed, window: Span) -> f64 {
        let likelihood = |&(time, is_positive): &(Span, bool)| {
            let share = match time[0] == time[1] {
                true => f64::from(window[0] - MARGIN <= time[0] && time[0] <= window[1] + MARGIN),
                false => length(overlap(time, window)) / length(time),
            };
            let (finds, clears) = (self.request.sensitivity, self.request.specificity);
            match is_positive {
                true => share * finds + (1.0 - share) * (1.0 - clears),
                false => share * (1.0 - finds) + (1.0 - share) * clears,
            }
        };
        node.tests.iter().map(likelihood).product()
    }
}
