//! The k nodes that activate the most, by reverse-reachable sets.
//!
//! The guarantee is certified as in OPIM-C (Tang et al. 2018): the choosing sample bounds the
//! optimum from above, an independent one bounds the choice from below, and their ratio must reach
//! `1 − 1/e − ε`. That alone would stop on few sets and choose noisily, so more are drawn while
//! they are cheap. Where most of their cost lies in giant sets, a small sample gives the upper
//! bound and a few [`Sentinels`], and the other nodes are chosen on sets that those do not meet.
//!
//! Monitors are the seeds of the transposed graph.

use super::cover::{Cover, GREEDY, Sets};
use super::incremental::IncrementalCascade;
use super::request::{Choice, Outcome, Request, Stage, totals};
use super::reverse::ReverseSampler;
use super::sentinels::Sentinels;
use crate::models::PreparedGraph;
use crate::support::error::Result;
use crate::support::memory::{copied, zeroed};
use crate::support::parallel::Control;

/// Sample sizes are this times a power of two, so that a union bound covers any choice of size.
const FIRST_SETS: usize = 64;
/// The sample doubles at most this often before its size is judged again.
const MOST_DOUBLINGS: f64 = 5.0;
/// The bounds that may fail: two for each possible size, with room to spare.
const BOUNDS: f64 = 64.0;
/// The objective is resolved to this many sets over ε², whatever they cost...
const NEEDED: f64 = 4.0;
/// ...and the sample grows towards IMM's size while it has fewer entries than this.
const CHEAP_ENTRIES: f64 = 3e7;
/// Sentinels are chosen on a sample in which they meet this many sets.
const SENTINEL_SETS: f64 = 400.0;
/// The certifying sample aims at this many sets' worth of objective.
const CERTIFYING: f64 = 8000.0;
/// The totals come from this many activations, or from as many as a choice without sentinels did
/// if that is more, within these counts of cascades.
const VALUING_WORK: f64 = 4e6;
const VALUING_TRIALS: (f64, f64) = (400.0, 500_000.0);

/// The spread of the best `k` starting nodes. Totals leave the chosen nodes out.
pub fn seeds(
    network: &PreparedGraph,
    request: &Request,
    steps: Option<u64>,
    epsilon: f64,
    control: &Control,
) -> Result<Outcome> {
    Search::new(
        [network, network.reversed(control)?],
        request,
        steps,
        control,
    )?
    .run(epsilon)
}

/// The probability that the best `k` monitors detect a cascade from a random node.
pub fn monitors(
    network: &PreparedGraph,
    request: &Request,
    steps: Option<u64>,
    epsilon: f64,
    control: &Control,
) -> Result<Outcome> {
    let mut outcome = Search::new(
        [network.reversed(control)?, network],
        request,
        steps,
        control,
    )?
    .run(epsilon)?;
    if let Outcome::Chosen(choice) = &mut outcome {
        for (chosen, total) in (1..).zip(&mut choice.totals) {
            *total = ((*total + f64::from(chosen)) / network.graph().n_nodes() as f64).min(1.0);
        }
    }
    Ok(outcome)
}

/// The size of the certifying sample, as a share of a choosing one on which the choice has `score`.
fn certifying_share(score: f64) -> f64 {
    (CERTIFYING / score).clamp(1.0 / 16.0, 1.0)
}

struct Search<'a> {
    request: &'a Request<'a>,
    control: &'a Control,
    forward: &'a PreparedGraph,
    reverse: ReverseSampler<'a>,
    steps: u64,
    values: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(
        [forward, backward]: [&'a PreparedGraph; 2],
        request: &'a Request,
        steps: Option<u64>,
        control: &'a Control,
    ) -> Result<Self> {
        let graph = forward.graph();
        request.check(graph)?;
        let steps = steps.unwrap_or(u64::MAX);
        let values = graph.values_or_ones(request.values)?;
        Ok(Self {
            reverse: ReverseSampler::new([forward, backward], request, &values, steps, control)?,
            request,
            control,
            forward,
            steps,
            values,
        })
    }

    fn run(&self, epsilon: f64) -> Result<Outcome> {
        let Request {
            k,
            candidates,
            most_bytes,
            ..
        } = *self.request;
        let mut sets = Sets::default();
        if self.reverse.nothing_spreads() {
            let cover = sets.cover(k, candidates, self.reverse.alone(), self.control)?;
            return self.value(cover.nodes, sets.entries());
        }
        let failure = (BOUNDS * (self.values.len() as f64).max(1000.0)).ln();
        let choices = k as f64 * (1.0 + (candidates.len() as f64 / k.max(1) as f64).ln());
        let thorough = GREEDY * (choices + failure) / epsilon.powi(2);
        let (mut size, mut visits, mut completed) = (FIRST_SETS, 0.0, None);
        loop {
            let visits_before = self.control.done();
            sets.extend(self.reverse.sample(sets.len()..size)?);
            visits += (self.control.done() - visits_before) as f64;
            let bonus = self.reverse.bonus(size);
            let cover = sets.cover(k, candidates, &bonus, self.control)?;

            // Each of these is a multiple of the present size.
            let room = (most_bytes / sets.bytes()).min((Sets::MOST / size) as f64);
            let resolved = (NEEDED / cover.score.max(1.0)).sqrt();
            let needed = (resolved / epsilon).powi(2);
            let cheap = CHEAP_ENTRIES / (sets.entries() + size) as f64;
            let steady = (thorough / cover.covered.max(1.0))
                .min(cheap)
                .min(room / 2.0);
            // Under a limit on steps, a later seed can carry the sentinels' cascade further.
            let sentinels = Sentinels::among(&cover, &sets, visits, steady, self.values.len())
                .filter(|_| self.steps == u64::MAX);
            let wanted = (sentinels.as_ref()).map_or(steady, |found| {
                steady.min(SENTINEL_SETS / found.sets_met as f64)
            });
            let expect_growth = |factor: f64| {
                let certifying = factor * certifying_share(factor * cover.score);
                let sampling = (factor - 1.0 + certifying) * visits;
                let valuing = VALUING_WORK.max(factor * sets.entries() as f64);
                self.control.estimate_remaining(sampling + valuing);
            };
            let mut shortfall = 0.0;
            if needed <= 1.0 && wanted <= 1.0 {
                expect_growth(1.0);
                if let (Some(sentinels), None) = (&sentinels, &completed) {
                    completed = Some(sentinels.complete(&self.reverse)?);
                }
                // The bound on the optimum holds for any choice, however that was made.
                let (nodes, entries) = match sentinels.and(completed.as_ref()) {
                    Some(nodes) => (nodes, 0),
                    None => (&cover.nodes, sets.entries()),
                };
                shortfall = GREEDY - self.certified(nodes, &cover, &bonus, size, failure)?;
                if shortfall <= epsilon {
                    return self.value(copied(nodes), entries);
                }
            }
            // On few sets the objective of the choice is overestimated, and so `needed` is too
            // small.
            let settled = cover.score >= 100.0 * k as f64;
            if room < 2.0 || (settled && needed > room) {
                let fits = 2.0 * resolved / room.max(1.0).sqrt();
                return Ok(Outcome::WouldFit(fits.max(1.2 * shortfall)));
            }
            let doublings = needed
                .max(wanted)
                .max(2.0)
                .log2()
                .ceil()
                .min(room.log2().floor());
            expect_growth(doublings.exp2());
            size <<= doublings.min(MOST_DOUBLINGS) as u32;
        }
    }

    /// A share of the optimum that `nodes` have, unless a bound with `ln(1/δ) = failure` fails.
    /// `cover` is the greedy choice on `size` sets.
    fn certified(
        &self,
        nodes: &[u32],
        cover: &Cover,
        bonus: &[f64],
        size: usize,
        failure: f64,
    ) -> Result<f64> {
        // A failed certificate doubles `size`, and the floor on the count with it.
        let count = (size as f64 * certifying_share(cover.score)).ceil() as usize;
        let met = self.reverse.count_met(nodes, size..size + count)? as f64;
        let half = (failure / 2.0).sqrt();
        let least_met =
            ((met + 2.0 * failure / 9.0).sqrt() - half).max(0.0).powi(2) - failure / 18.0;
        let bonuses: f64 = nodes.iter().map(|&node| bonus[node as usize]).sum();
        let lower = bonuses + least_met.max(0.0) * size as f64 / count as f64;
        let upper = ((cover.most_score + failure / 2.0).sqrt() + half).powi(2);
        Ok(lower / upper)
    }

    /// Values each leading part of `nodes` by fresh cascades, to which the nodes join in turn.
    fn value(&self, nodes: Vec<u32>, entries: usize) -> Result<Outcome> {
        let sampler = self.forward.sampler(self.control)?;
        let run = |trials| {
            let scratch = || IncrementalCascade::new(sampler);
            self.request.draw(
                Stage::Value,
                trials,
                self.control,
                scratch,
                |cascade, count, rng| {
                    let (mut gains, mut work) = (zeroed(nodes.len()), 0);
                    for _ in 0..count {
                        self.control.check()?;
                        work += cascade.run(&nodes, self.steps, &self.values, rng, &mut gains);
                    }
                    self.control.advance(work);
                    Ok((gains, work))
                },
            )
        };
        let (fewest, most) = VALUING_TRIALS;
        let pilot = most as usize..most as usize + 32;
        let work = run(pilot.clone())?
            .iter()
            .map(|block| block.1)
            .sum::<usize>();
        let trials = (VALUING_WORK.max(entries as f64) * pilot.len() as f64 / work.max(1) as f64)
            .clamp(fewest, most)
            .floor();
        self.control
            .estimate_remaining(trials * work as f64 / pilot.len() as f64);
        let gains: Vec<_> = run(0..trials as usize)?
            .into_iter()
            .map(|block| block.0)
            .collect();
        let totals = totals(&gains, nodes.len(), trials);
        Ok(Outcome::Chosen(Choice { nodes, totals }))
    }
}
