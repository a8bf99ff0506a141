//! The Bayesian bootstrap of the observed events.
//!
//! Each event gets an exponential weight. So the hazard of an edge that rests on k events is
//! multiplied by Gamma(k) / k. An edge of probability 1 has no finite hazard, and is drawn from
//! Beta(k, 1), as a share of k events in k opportunities.
//!
//! A shared weight is seeded from the nodes, and the meeting or block, of its events. Edges that share their
//! events therefore get the same one without looking at each other.

use crate::graph::contact_log::{ContactLog, FINE_BITS, Fine};
use crate::graph::observations::Observations;
use crate::graph::rows::for_rows;
use crate::models::{ModelRequest, StaticModel};
use crate::support::error::{Result, require};
use crate::support::memory::zeroed;
use crate::support::parallel::Control;
use crate::support::probability::{self, at_rate};
use crate::support::random::{Rng, mix};

/// No weight is smaller, so that the kernels meet no number near underflow.
const LEAST_WEIGHT: f64 = 1e-12;
/// Below this, four terms of a series give a hazard or a probability to eight digits.
const SMALL: f64 = 0.01;

/// What the probabilities rest on.
pub enum Evidence {
    /// They count as exact.
    None,
    Counts(Observations),
    /// Each meeting is one event, which the opposite direction shares if the log is `mirrored`.
    Meetings {
        /// For each contact, the number of its meeting among those of its pair.
        numbers: Vec<u32>,
        mirrored: bool,
    },
    /// All contacts of two nodes in each block of time of this length are one event.
    Blocks(Fine),
}

pub struct Bootstrap {
    given: ModelRequest,
    evidence: Evidence,
}

impl Bootstrap {
    pub fn new(given: ModelRequest, evidence: Evidence) -> Result<Self> {
        let (edges, on_log) = (
            given.rows().1.len(),
            matches!(given, ModelRequest::OnLog { .. }),
        );
        let fits = match &evidence {
            Evidence::None => true,
            Evidence::Counts(known) => {
                !on_log && [known.counts.len(), known.mirrored.len()] == [edges; 2]
            }
            Evidence::Meetings { numbers, .. } => on_log && numbers.len() == edges,
            Evidence::Blocks(length) => on_log && *length > 0,
        };
        require(fits, "the observations do not fit the network")?;
        Ok(Self { given, evidence })
    }

    /// The draw that `key` stands for, with all hazards multiplied by `rate` as well.
    pub fn draw(&self, key: u64, rate: f64, control: &Control) -> Result<ModelRequest> {
        let (offsets, targets, _) = self.given.rows();
        let mut drawn = zeroed(targets.len());
        for_rows(offsets, &mut drawn, control, |node, row| {
            match &self.given {
                ModelRequest::OnGraph(..) => self.draw_edges(node, key, rate, row),
                ModelRequest::OnLog { log, .. } => {
                    self.draw_contacts(log.log(), node, key, rate, row)
                }
            }
        })?;
        if let Some(log) = self.given.lasting_log() {
            return Ok(self.given.on_log(log.with_hazards(drawn)?));
        }
        if let ModelRequest::OnGraph(_, StaticModel::LinearThreshold) = self.given {
            scale_back(self.given.n_nodes(), targets, &mut drawn);
        }
        self.given.with_probabilities(drawn)
    }

    fn draw_edges(&self, node: u32, key: u64, rate: f64, row: &mut [f64]) {
        let (offsets, targets, probabilities) = self.given.rows();
        let mut unshared = Rng::for_conditioned_draw(pair_key(key, node, node, false));
        for (edge, drawn) in (offsets[node as usize] as usize..).zip(row) {
            let mut own = hazard(probabilities[edge]);
            if let Evidence::Counts(known) = &self.evidence
                && known.counts[edge].is_finite()
            {
                let count = f64::from(known.counts[edge]);
                let pair = || Rng::for_conditioned_draw(pair_key(key, node, targets[edge], true));
                own = match known.mirrored[edge] {
                    true => weighted(own, count, &mut pair()),
                    false => weighted(own, count, &mut unshared),
                };
            }
            *drawn = of_hazard(at_rate(own, rate)).max(f64::MIN_POSITIVE);
        }
    }

    /// Draws probabilities, or hazards where the contacts last.
    fn draw_contacts(&self, log: &ContactLog, node: u32, key: u64, rate: f64, row: &mut [f64]) {
        for (contact, drawn) in log.span(node).zip(row) {
            let (tick, target) = (log.ticks()[contact], log.targets()[contact]);
            let event = match &self.evidence {
                Evidence::Meetings { numbers, mirrored } => Some(mix(
                    pair_key(key, node, target, *mirrored),
                    numbers[contact].into(),
                )),
                Evidence::Blocks(length) => {
                    let block = (Fine::from(tick) << FINE_BITS) / length;
                    Some(mix(pair_key(key, node, target, true), block as u64))
                }
                _ => None,
            };
            let weight = |event| {
                Rng::for_conditioned_draw(event)
                    .exponential()
                    .max(LEAST_WEIGHT)
            };
            let weight = event.map_or(1.0, weight);
            *drawn = match log.ends() {
                Some(_) => weight * log.hazard(contact) * rate,
                None => {
                    of_hazard(at_rate(weight * hazard(log.probabilities()[contact]), rate)).abs()
                }
            };
        }
    }
}

/// One draw of a hazard that rests on `count` events.
#[inline(always)]
fn weighted(own: f64, count: f64, rng: &mut Rng) -> f64 {
    match own.is_finite() {
        true => own * rng.gamma_of_mean_1(count).max(LEAST_WEIGHT),
        false => hazard((-rng.exponential() / count).exp().max(LEAST_WEIGHT)),
    }
}

#[inline(always)]
fn hazard(p: f64) -> f64 {
    match p < SMALL {
        true => p * (1.0 + p * (1.0 / 2.0 + p * (1.0 / 3.0 + p * (1.0 / 4.0)))),
        false => probability::hazard(p),
    }
}

#[inline(always)]
fn of_hazard(h: f64) -> f64 {
    match h < SMALL {
        true => h * (1.0 - h * (1.0 / 2.0 - h * (1.0 / 6.0 - h * (1.0 / 24.0)))),
        false => probability::of_hazard(h),
    }
}

#[inline]
fn pair_key(key: u64, source: u32, target: u32, unordered: bool) -> u64 {
    let (first, second) = match unordered {
        true => (source.min(target), source.max(target)),
        false => (source, target),
    };
    mix(
        key ^ u64::from(unordered),
        u64::from(first) << 32 | u64::from(second),
    )
}

/// Divides the weights into each node by their sum, where that passes 1.
fn scale_back(n_nodes: usize, targets: &[u32], weights: &mut [f64]) {
    let mut totals = zeroed::<f64>(n_nodes);
    for (&target, weight) in targets.iter().zip(weights.iter()) {
        totals[target as usize] += weight;
    }
    for (&target, weight) in targets.iter().zip(weights) {
        *weight /= totals[target as usize].max(1.0);
    }
}
