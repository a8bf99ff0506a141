//! The k nodes that activate the most, by reverse-reachable sets.
//!
//! A set holds the nodes from which a random root is reached in a random world, so a choice's
//! objective is proportional to the sets that it meets. Worlds in which the root has no live
//! in-edge are counted exactly, as a bonus of the root, and only the others are sampled.
//!
//! The guarantee is certified as in OPIM-C (Tang et al. 2018): the choosing sample bounds the
//! optimum from above, an independent one bounds the choice from below, and their ratio must reach
//! `1 − 1/e − ε`. That alone would stop on few sets and choose noisily, so more are drawn while
//! they are cheap. Monitors are the seeds of the transposed graph.

use super::cover::{Block, Cover, GREEDY, Sets};
use super::incremental::IncrementalCascade;
use super::request::{Choice, Outcome, Request, Stage, totals};
use crate::graph::search::reach;
use crate::models::{Cascade, IndependentCascade, IndependentNodes, PreparedGraph};
use crate::support::error::Result;
use crate::support::memory::{collected, copied, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{AliasTable, Rng};

/// Sample sizes are this times a power of two, so that a union bound covers any choice of size.
const FIRST_SETS: usize = 64;
const MOST_SETS: usize = 1 << 31;
/// The sample doubles at most this often before its size is judged again.
const MOST_DOUBLINGS: f64 = 5.0;
/// The bounds that may fail: two for each possible size, with room to spare.
const BOUNDS: f64 = 64.0;
/// The objective is resolved to this many sets over ε², whatever they cost...
const NEEDED: f64 = 4.0;
/// ...and the sample grows towards IMM's size while it has fewer entries than this.
const CHEAP_ENTRIES: f64 = 3e7;
/// The certifying sample aims at this many sets' worth of objective.
const CERTIFYING: f64 = 8000.0;
/// The totals come from as many activations as the choice did, or this many if that is more,
/// within these counts of cascades.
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
    backward: IndependentCascade,
    steps: u64,
    values: Vec<f64>,
    is_candidate: Vec<bool>,
    /// Each node's value times its probability of having no live in-edge.
    alone: Vec<f64>,
    /// Draws roots by the rest of their value.
    roots: AliasTable,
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
        let backward = IndependentCascade::new(backward, control)?;
        let mut is_candidate = zeroed(graph.n_nodes());
        request
            .candidates
            .iter()
            .for_each(|&node| is_candidate[node as usize] = true);
        let in_reach = match request.candidates.len() == graph.n_nodes() {
            true => copied(&is_candidate),
            false => reach(graph, request.candidates, &[], 0.0, steps).closed,
        };
        let probability = |node: u32| match in_reach[node as usize] && steps > 0 {
            true => backward.firing_probability(node),
            false => 0.0,
        };
        let probabilities = collected(graph.nodes().map(probability));
        let parts = || values.iter().zip(&probabilities);
        Ok(Self {
            alone: collected(parts().map(|(value, probability)| value * (1.0 - probability))),
            roots: AliasTable::new(parts().map(|(value, probability)| value * probability)),
            request,
            control,
            forward,
            backward,
            steps,
            values,
            is_candidate,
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
        if self.roots.total() < 1e-200 {
            let cover = sets.cover(k, candidates, &self.alone, self.control)?;
            return self.value(cover.nodes, sets.entries());
        }
        let failure = (BOUNDS * (self.values.len() as f64).max(1000.0)).ln();
        let choices = k as f64 * (1.0 + (candidates.len() as f64 / k.max(1) as f64).ln());
        let thorough = GREEDY * (choices + failure) / epsilon.powi(2);
        let mut size = FIRST_SETS;
        loop {
            let (drawn, visits_before) = (sets.len(), self.control.done());
            sets.extend(self.sample(drawn..size)?);
            let visits_per_set =
                (self.control.done() - visits_before) as f64 / (size - drawn) as f64;
            let sets_per_unit = size as f64 / self.roots.total();
            let bonus = collected(self.alone.iter().map(|alone| alone * sets_per_unit));
            let cover = sets.cover(k, candidates, &bonus, self.control)?;

            // Each of these is a multiple of the present size.
            let room = (most_bytes / sets.bytes()).min((MOST_SETS / size) as f64);
            let resolved = (NEEDED / cover.score.max(1.0)).sqrt();
            let needed = (resolved / epsilon).powi(2);
            let cheap = CHEAP_ENTRIES / (sets.entries() + size) as f64;
            let wanted = (thorough / cover.covered.max(1.0))
                .min(cheap)
                .min(room / 2.0);
            let expect_growth = |factor: f64| {
                let certifying = factor * certifying_share(factor * cover.score);
                let sampling = (factor - 1.0 + certifying) * size as f64 * visits_per_set;
                let valuing = VALUING_WORK.max(factor * sets.entries() as f64);
                self.control.estimate_remaining(sampling + valuing);
            };
            let mut shortfall = 0.0;
            if needed <= 1.0 && wanted <= 1.0 {
                expect_growth(1.0);
                shortfall = GREEDY - self.certified(&cover, &bonus, size, failure)?;
                if shortfall <= epsilon {
                    return self.value(cover.nodes, sets.entries());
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

    /// Runs one reverse cascade from a random root.
    #[inline(always)]
    fn reverse<'c>(
        &self,
        cascade: &'c mut Cascade<IndependentCascade>,
        rng: &mut Rng,
    ) -> Result<&'c [u32]> {
        self.control.check()?;
        cascade.start(&[self.roots.draw(rng)]);
        cascade.run_given_firing(self.steps, rng, |_| ());
        Ok(cascade.active())
    }

    fn sample(&self, draws: std::ops::Range<usize>) -> Result<Vec<Block>> {
        let scratch = || Cascade::new(&self.backward);
        let everyone = self.request.candidates.len() == self.values.len();
        self.request.draw(
            Stage::Choose,
            draws,
            self.control,
            scratch,
            |cascade, count, rng| {
                let (mut block, mut visits) = (Block::default(), 0);
                for _ in 0..count {
                    let (before, set) = (block.members.len(), self.reverse(cascade, rng)?);
                    visits += set.len();
                    match everyone {
                        true => block.members.extend_from_slice(set),
                        false => block.members.extend(
                            set.iter()
                                .copied()
                                .filter(|&v| self.is_candidate[v as usize]),
                        ),
                    }
                    block.sizes.push((block.members.len() - before) as u32);
                }
                block.members.shrink_to_fit();
                self.control.advance(visits);
                Ok(block)
            },
        )
    }

    /// A share of the optimum that the choice has, unless a bound with `ln(1/δ) = failure` fails.
    fn certified(&self, cover: &Cover, bonus: &[f64], size: usize, failure: f64) -> Result<f64> {
        let mut chosen = zeroed(bonus.len());
        cover
            .nodes
            .iter()
            .for_each(|&node| chosen[node as usize] = true);
        // A failed certificate doubles `size`, and the floor on the count with it.
        let count = (size as f64 * certifying_share(cover.score)).ceil() as usize;
        let scratch = || Cascade::new(&self.backward);
        let met = self.request.draw(
            Stage::Aside,
            size..size + count,
            self.control,
            scratch,
            |cascade, count, rng| {
                let (mut met, mut visits) = (0.0, 0);
                for _ in 0..count {
                    let set = self.reverse(cascade, rng)?;
                    met += f64::from(set.iter().any(|&node| chosen[node as usize]));
                    visits += set.len();
                }
                self.control.advance(visits);
                Ok(met)
            },
        )?;
        let met: f64 = met.iter().sum();
        let half = (failure / 2.0).sqrt();
        let least_met =
            ((met + 2.0 * failure / 9.0).sqrt() - half).max(0.0).powi(2) - failure / 18.0;
        let bonuses: f64 = cover.nodes.iter().map(|&node| bonus[node as usize]).sum();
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
