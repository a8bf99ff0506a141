//! Samples of reverse-reachable sets.
//!
//! A set holds the nodes from which a random root is reached in a random world, so a choice's
//! objective is proportional to the sets that it meets. Worlds in which the root has no live
//! in-edge are counted exactly, as a bonus of the root, and only the others are sampled.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::cover::Block;
use super::request::{Request, Stage, marked};
use crate::graph::search::reach;
use crate::models::{Cascade, IndependentNodes, PreparedGraph};
use crate::support::error::Result;
use crate::support::memory::{collected, copied};
use crate::support::parallel::Control;
use crate::support::random::{AliasTable, Rng};

/// `B` draws the live in-edges of a node.
pub struct ReverseSampler<'a, B> {
    pub request: &'a Request,
    pub control: &'a Control,
    forward: &'a PreparedGraph,
    backward: &'a B,
    steps: u64,
    is_candidate: Vec<bool>,
    /// Each node's value times its probability of having no live in-edge.
    pub alone: Vec<f64>,
    /// Draws roots by the part of their value that is not in `alone`.
    roots: AliasTable,
}

impl<'a, B: IndependentNodes> ReverseSampler<'a, B> {
    pub fn new(
        forward: &'a PreparedGraph,
        backward: &'a B,
        request: &'a Request,
        control: &'a Control,
    ) -> Result<Self> {
        let graph = forward.graph();
        let (options, steps) = (&request.options, request.options.last_step());
        let is_candidate = marked(graph.n_nodes(), &request.candidates);
        let in_reach = match request.candidates.len() == graph.n_nodes() {
            true => copied(&is_candidate),
            false => reach(graph, &request.candidates, &[], 0.0, steps).closed,
        };
        let probability = |node: u32| match in_reach[node as usize] && steps > 0 {
            true => backward.firing_probability(node),
            false => 0.0,
        };
        let probabilities = collected(graph.nodes().map(probability));
        let parts = || (graph.nodes().map(|node| options.value(node))).zip(&probabilities);
        Ok(Self {
            alone: collected(parts().map(|(value, probability)| value * (1.0 - probability))),
            roots: AliasTable::new(parts().map(|(value, probability)| value * probability)),
            request,
            control,
            forward,
            backward,
            steps,
            is_candidate,
        })
    }

    /// Whether there are no sets to sample.
    pub fn nothing_spreads(&self) -> bool {
        self.roots.total() < 1e-200
    }

    /// [`alone`](Self::alone), counted in sets of a sample of `size`.
    pub fn bonus(&self, size: usize) -> Vec<f64> {
        let sets_per_unit = size as f64 / self.roots.total();
        collected(self.alone.iter().map(|alone| alone * sets_per_unit))
    }

    /// Whether [`sample_missing`](Self::sample_missing) can serve. Under a limit on steps, a later
    /// seed can carry the sentinels' cascade further.
    pub fn allows_sentinels(&self) -> bool {
        B::INDEPENDENT_EDGES && self.steps == u64::MAX
    }

    pub fn is_candidate(&self, node: u32) -> bool {
        self.is_candidate[node as usize]
    }

    /// Scratch space for [`draw_set`](Self::draw_set).
    pub fn cascade(&self) -> Cascade<'_, B> {
        Cascade::new(self.backward)
    }

    /// One set, with its root first, and with the nodes that are no candidates.
    #[inline(always)]
    pub fn draw_set<'c>(&self, cascade: &'c mut Cascade<B>, rng: &mut Rng) -> &'c [u32] {
        cascade.start(&[self.roots.draw(rng)]);
        cascade.run_given_firing(self.steps, rng, |_| ());
        cascade.active()
    }

    /// Independent sets.
    pub fn sample(&self, draws: Range<usize>) -> Result<Vec<Block>> {
        let draw =
            |cascade: &mut _, rng: &mut _, block: &mut _| Ok(self.add_set(cascade, rng, block));
        let scratch = || self.cascade();
        (self.request).draw(Stage::Choose, draws, self.control, scratch, draw, finish)
    }

    /// The sets that miss `sentinels`, out of `worlds · roots` draws, and the bonus that goes with
    /// them.
    ///
    /// A set meets the sentinels exactly if their cascade reaches its root, so one forward cascade
    /// settles that for many roots. It leaves the edges among the other nodes undrawn, and no live
    /// edge leads from it to them. So their sets are drawn with the cascade's nodes blocked.
    pub fn sample_missing(
        &self,
        sentinels: &[u32],
        worlds: usize,
        roots: usize,
    ) -> Result<(Vec<Block>, Vec<f64>)> {
        let (request, control) = (self.request, self.control);
        let forward = &**self.forward.cascade(control)?;
        let times_reached = collected(self.alone.iter().map(|_| AtomicU32::new(0)));
        let draw = |cascade: &mut Cascade<_>, rng: &mut _, block: &mut _| {
            cascade.start(sentinels);
            cascade.run(self.steps, rng, |_| ());
            for &node in cascade.active() {
                times_reached[node as usize].fetch_add(1, Relaxed);
            }
            let mut reverse = self.cascade();
            reverse.block(cascade.active());
            (0..roots).try_fold(cascade.active().len(), |visits, _| {
                control.check()?;
                Ok(visits + self.add_set(&mut reverse, rng, block))
            })
        };
        let scratch = || Cascade::new(forward);
        let blocks = request.draw(Stage::Complete, 0..worlds, control, scratch, draw, finish)?;
        let mut bonus = self.bonus(worlds * roots);
        for (bonus, times) in bonus.iter_mut().zip(times_reached) {
            *bonus *= 1.0 - f64::from(times.into_inner()) / worlds as f64;
        }
        Ok((blocks, bonus))
    }

    /// Keeps the candidates in one set, and returns its size. A blocked root's set is empty.
    #[inline(always)]
    fn add_set(&self, cascade: &mut Cascade<B>, rng: &mut Rng, block: &mut Block) -> usize {
        let (before, set) = (block.members.len(), self.draw_set(cascade, rng));
        let candidates = set.iter().copied().filter(|&node| self.is_candidate(node));
        match self.request.candidates.len() == self.is_candidate.len() {
            true => block.members.extend_from_slice(set),
            false => block.members.extend(candidates),
        }
        block.sizes.push((block.members.len() - before) as u32);
        set.len()
    }

    /// How many fresh, independent sets hold one of `nodes`. Each search stops at the first.
    pub fn count_met(&self, nodes: &[u32], draws: Range<usize>) -> Result<usize> {
        let chosen = marked(self.alone.len(), nodes);
        let draw = |cascade: &mut Cascade<B>, rng: &mut Rng, met: &mut usize| {
            *met += usize::from(cascade.finds(self.roots.draw(rng), &chosen, self.steps, rng));
            Ok(cascade.active().len())
        };
        let (request, scratch) = (self.request, || self.cascade());
        let counts = request.draw(Stage::Aside, draws, self.control, scratch, draw, |_, _| ())?;
        Ok(counts.iter().sum())
    }
}

fn finish(block: &mut Block, _: &mut Rng) {
    block.members.shrink_to_fit();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::models::{IndependentCascade, ModelRequest, StaticModel};
    use crate::simulate::SpreadOptions;
    use std::sync::Arc;

    type Sampler<'a> = ReverseSampler<'a, IndependentCascade>;

    const N: usize = 6;
    const EDGES: [(u32, u32, f64); 9] = [
        (0, 1, 0.6),
        (1, 0, 0.2),
        (1, 2, 0.5),
        (2, 1, 0.7),
        (2, 3, 0.4),
        (3, 4, 0.9),
        (4, 2, 0.2),
        (5, 3, 0.5),
        (5, 0, 0.1),
    ];
    const VALUES: [f64; N] = [1.0, 2.0, 0.5, 1.0, 3.0, 1.0];
    const DRAWS: usize = 100_000;

    /// The value that `nodes` activate, their own included, summed over all worlds.
    fn objective(nodes: &[u32], steps: u64) -> f64 {
        let of_world = |world: usize| {
            let (mut live, mut probability) = (Vec::new(), 1.0);
            for (i, &edge) in EDGES.iter().enumerate() {
                let is_live = world >> i & 1 == 1;
                live.extend(is_live.then_some(edge));
                probability *= if is_live { edge.2 } else { 1.0 - edge.2 };
            }
            let graph = Graph::from_edges(N, &live).unwrap();
            let active = reach(&graph, nodes, &[], 0.0, steps).order;
            probability * active.iter().map(|at| VALUES[at.0 as usize]).sum::<f64>()
        };
        (0..1 << EDGES.len()).map(of_world).sum()
    }

    fn with_sampler(steps: u64, test: impl Fn(&Sampler)) {
        let control = &Control::default();
        let network = &Arc::new(PreparedGraph::new(Graph::from_edges(N, &EDGES).unwrap()));
        let request = Request {
            k: 2,
            model: ModelRequest::OnGraph(network.clone(), StaticModel::INDEPENDENT_CASCADE),
            candidates: vec![0, 1, 2, 3, 4, 5],
            options: SpreadOptions::new(N, Some(&VALUES), Some(steps)).unwrap(),
            epsilon: 0.1,
            trials: None,
            seed: 0,
            most_bytes: f64::INFINITY,
        };
        let backward = network.reversed(control).unwrap().cascade(control);
        test(&Sampler::new(network, backward.unwrap(), &request, control).unwrap());
    }

    /// Compares a score on `DRAWS` sets with a value, to about four standard errors.
    fn assert_estimates(sampler: &Sampler, score: f64, value: f64) {
        let estimate = score * sampler.roots.total() / DRAWS as f64;
        assert!((estimate - value).abs() < 0.04, "{estimate}, {value}");
    }

    #[test]
    fn searches_that_stop_early_estimate_the_objective() {
        for steps in [1, 2, u64::MAX] {
            with_sampler(steps, |sampler| {
                let (met, bonus) = (sampler.count_met(&[0, 5], 0..DRAWS), sampler.bonus(DRAWS));
                let score = met.unwrap() as f64 + bonus[0] + bonus[5];
                assert_estimates(sampler, score, objective(&[0, 5], steps));
            });
        }
    }

    #[test]
    fn sets_that_miss_the_sentinels_estimate_each_further_gain() {
        with_sampler(u64::MAX, |sampler| {
            let (blocks, bonus) = sampler.sample_missing(&[0], DRAWS / 2, 2).unwrap();
            for node in 1..N as u32 {
                let members = blocks.iter().flat_map(|block| block.members.iter());
                let sets = members.filter(|&&member| member == node).count();
                let gain = objective(&[0, node], u64::MAX) - objective(&[0], u64::MAX);
                assert_estimates(sampler, sets as f64 + bonus[node as usize], gain);
            }
        });
    }
}
