//! Samples of reverse-reachable sets.
//!
//! A set holds the nodes from which a random root is reached in a random world, so a choice's
//! objective is proportional to the sets that it meets. Worlds in which the root has no live
//! in-edge are counted exactly, as a bonus of the root, and only the others are sampled.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::cover::Block;
use super::request::{Request, Stage, marked};
use super::search::{RandomPeriod, Search};
use crate::graph::search::reach;
use crate::models::{AnyModel, Cascade, IndependentNodes, ModelRequest, PreparedGraph};
use crate::models::{StaticModel, with_independent_nodes};
use crate::support::error::Result;
use crate::support::memory::{collected, copied};
use crate::support::parallel::Control;
use crate::support::random::{AliasTable, Rng};

/// `B` draws the live in-edges of a node.
pub struct ReverseSampler<'a, B> {
    pub request: &'a Request,
    pub control: &'a Control,
    forward: ModelRequest,
    backward: &'a B,
    random_period: Option<RandomPeriod<'a>>,
    steps: u64,
    is_candidate: Vec<bool>,
    /// Each node's value times its probability of having no live in-edge.
    pub alone: Vec<f64>,
    /// Draws roots by the part of their value that is not in `alone`.
    roots: AliasTable,
}

impl<'a, B: IndependentNodes> ReverseSampler<'a, B> {
    /// With a `random_period`, `backward` draws each edge with its own probability of being live.
    pub fn new(
        (network, model): (&Arc<PreparedGraph>, StaticModel),
        backward: &'a B,
        random_period: Option<RandomPeriod<'a>>,
        request: &'a Request,
        control: &'a Control,
    ) -> Result<Self> {
        let graph = network.graph();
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
            forward: ModelRequest::OnGraph(network.clone(), model),
            backward,
            random_period,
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
    pub fn search(&self) -> Search<'a, B> {
        Search::new(self.backward, self.random_period, self.steps)
    }

    /// One set, with its root first, and with the nodes that are no candidates.
    #[inline(always)]
    pub fn draw_set<'s>(&self, search: &'s mut Search<B>, rng: &mut Rng) -> &'s [u32] {
        search.run(self.roots.draw(rng), rng, |_| false);
        search.set.all()
    }

    /// Independent sets.
    pub fn sample(&self, draws: Range<usize>) -> Result<Vec<Block>> {
        let draw =
            |search: &mut _, rng: &mut _, block: &mut _| Ok(self.add_set(search, rng, block));
        let scratch = || self.search();
        (self.request).draw(Stage::Choose, draws, self.control, scratch, draw, finish)
    }

    /// The sets that miss `sentinels`, out of `worlds · roots` draws, and the bonus that goes with
    /// them.
    ///
    /// A set meets the sentinels exactly if their cascade reaches its root, so one forward cascade
    /// settles that for many roots. It leaves the periods and out-edges of the other nodes undrawn,
    /// and no live edge leads from it to them. So their sets are drawn with its nodes blocked.
    pub fn sample_missing(
        &self,
        sentinels: &[u32],
        worlds: usize,
        roots: usize,
    ) -> Result<(Vec<Block>, Vec<f64>)> {
        let (request, control) = (self.request, self.control);
        let forward = &self.forward.prepare(control)?;
        let times_reached = collected(self.alone.iter().map(|_| AtomicU32::new(0)));
        let draw = |_: &mut (), rng: &mut _, block: &mut _| {
            let mut search = self.search();
            let forward_visits = with_independent_nodes!(forward, model => {
                let mut cascade = Cascade::new(model);
                cascade.start(sentinels);
                cascade.run(self.steps, rng, |_| ());
                for &node in cascade.active() {
                    times_reached[node as usize].fetch_add(1, Relaxed);
                }
                search.set.block(cascade.active());
                cascade.active().len()
            });
            (0..roots).try_fold(forward_visits, |visits, _| {
                control.check()?;
                Ok(visits + self.add_set(&mut search, rng, block))
            })
        };
        let blocks = request.draw(Stage::Complete, 0..worlds, control, || (), draw, finish)?;
        let mut bonus = self.bonus(worlds * roots);
        for (bonus, times) in bonus.iter_mut().zip(times_reached) {
            *bonus *= 1.0 - f64::from(times.into_inner()) / worlds as f64;
        }
        Ok((blocks, bonus))
    }

    /// Keeps the candidates in one set, and returns its size. A blocked root's set is empty.
    #[inline(always)]
    fn add_set(&self, search: &mut Search<B>, rng: &mut Rng, block: &mut Block) -> usize {
        let (before, set) = (block.members.len(), self.draw_set(search, rng));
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
        let draw = |search: &mut Search<B>, rng: &mut Rng, met: &mut usize| {
            *met += usize::from(search.run(self.roots.draw(rng), rng, |v| chosen[v as usize]));
            Ok(search.set.all().len())
        };
        let (request, scratch) = (self.request, || self.search());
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
    use crate::models::{IndependentCascade, Period};
    use crate::simulate::SpreadOptions;

    type Sampler<'a> = ReverseSampler<'a, IndependentCascade>;

    const N: usize = 6;
    const EDGES: [(u32, u32, f64); 11] = [
        (0, 1, 0.6),
        (0, 2, 0.3),
        (0, 3, 0.2),
        (1, 0, 0.2),
        (1, 2, 0.5),
        (2, 1, 0.7),
        (2, 3, 0.4),
        (3, 4, 1.0),
        (4, 2, 0.2),
        (5, 3, 0.5),
        (5, 2, 0.4),
    ];
    const VALUES: [f64; N] = [1.0, 2.0, 0.5, 1.0, 3.0, 1.0];
    const DRAWS: usize = 400_000;

    fn periods() -> [Period; 3] {
        let random = |name| Period::on_graph(name, 2.0, 0.0).unwrap();
        [Period::ONE_STEP, random("exponential"), random("geometric")]
    }

    /// The value that `nodes` activate, their own included, summed over all worlds.
    fn objective(nodes: &[u32], period: Period, steps: u64) -> f64 {
        let lengths = collected((0..2048).map(|i| period.draw_keyed((2 * i + 1) << 52)));
        let mut known = std::collections::HashMap::new();
        // The probability that just these out-edges of a node are live, averaged over its period.
        let mut of_node = |node: u32, world: usize| {
            let own = || (0..EDGES.len()).filter(|&i| EDGES[i].0 == node);
            let given = |&length: &f64| -> f64 {
                let dead = |i: usize| (1.0 - EDGES[i].2).powf(length);
                own()
                    .map(|i| [dead(i), 1.0 - dead(i)][world >> i & 1])
                    .product()
            };
            let mean = || lengths.iter().map(given).sum::<f64>() / lengths.len() as f64;
            let live: usize = own().map(|i| world & 1 << i).sum();
            *known.entry((node, live)).or_insert_with(mean)
        };
        let of_world = |world: usize| {
            let probability: f64 = (0..N as u32).map(|node| of_node(node, world)).product();
            let live = (0..EDGES.len()).filter(|i| world >> i & 1 == 1);
            let graph = Graph::from_edges(N, &collected(live.map(|i| EDGES[i]))).unwrap();
            let active = reach(&graph, nodes, &[], 0.0, steps).order;
            probability * active.iter().map(|at| VALUES[at.0 as usize]).sum::<f64>()
        };
        (0..1 << EDGES.len()).map(of_world).sum()
    }

    /// Node 5 also has many leaves of no value, so that its edges are searched for and not read.
    fn with_sampler(period: Period, steps: u64, test: impl Fn(&Sampler)) {
        let (control, n_nodes) = (&Control::default(), N + 100);
        let leaves = (N as u32..n_nodes as u32).map(|leaf| (5, leaf, 0.01));
        let graph = Graph::from_edges(n_nodes, &collected(EDGES.into_iter().chain(leaves)));
        let network = &Arc::new(PreparedGraph::new(graph.unwrap()));
        let values = collected(VALUES.into_iter().chain([0.0; 100]));
        let model = StaticModel::Sir(period);
        let request = Request {
            k: 2,
            model: ModelRequest::OnGraph(network.clone(), model),
            candidates: vec![0, 1, 2, 3, 4, 5],
            options: SpreadOptions::new(n_nodes, Some(&values), Some(steps)).unwrap(),
            epsilon: 0.1,
            trials: None,
            seed: 0,
            most_bytes: f64::INFINITY,
        };
        let reversed = network.reversed(control).unwrap().graph();
        let live = PreparedGraph::new(period.live_probabilities(reversed).unwrap());
        let random = RandomPeriod::new(period, network.graph(), reversed);
        let backward = live.cascade(control).unwrap();
        test(&Sampler::new((network, model), backward, random, &request, control).unwrap());
    }

    /// Compares a score on `DRAWS` sets with a value, to about four standard errors.
    fn assert_estimates(sampler: &Sampler, score: f64, value: f64) {
        let estimate = score * sampler.roots.total() / DRAWS as f64;
        assert!((estimate - value).abs() < 0.02, "{estimate}, {value}");
    }

    #[test]
    fn searches_that_stop_early_estimate_the_objective() {
        for (period, steps) in periods()
            .into_iter()
            .flat_map(|p| [1, 2, u64::MAX].map(|s| (p, s)))
        {
            with_sampler(period, steps, |sampler| {
                let (met, bonus) = (sampler.count_met(&[0, 5], 0..DRAWS), sampler.bonus(DRAWS));
                let score = met.unwrap() as f64 + bonus[0] + bonus[5];
                assert_estimates(sampler, score, objective(&[0, 5], period, steps));
            });
        }
    }

    #[test]
    fn sets_that_miss_the_sentinels_estimate_each_further_gain() {
        for period in periods() {
            with_sampler(period, u64::MAX, |sampler| {
                let (blocks, bonus) = sampler.sample_missing(&[1], DRAWS / 2, 2).unwrap();
                let objective = |nodes: &[u32]| objective(nodes, period, u64::MAX);
                for node in [0, 2, 3, 4, 5] {
                    let members = blocks.iter().flat_map(|block| block.members.iter());
                    let sets = members.filter(|&&member| member == node).count();
                    let gain = objective(&[1, node]) - objective(&[1]);
                    assert_estimates(sampler, sets as f64 + bonus[node as usize], gain);
                }
            });
        }
    }
}
