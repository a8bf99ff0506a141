//! The search that draws one reverse-reachable set.
//!
//! A random infectious period X ties a node's out-edges together, so what a set has seen of them
//! matters for the next. Only a node's first live edge into the set counts, and the dead ones before
//! it speak for a short period. If their hazards add up to H, an edge of the hazard h is live with the
//! probability `1 − L(H + h) / L(H)`, where `L(x) = E[exp(−x X)]`. For any distribution of X, that is
//! at most the edge's own probability `1 − L(h)`. So edges are drawn as if they were independent, and
//! then thinned. The sets are distributed as if each node drew its period when a set first met it,
//! but the search need not visit every in-edge.

use crate::graph::Graph;
use crate::models::{ActiveSet, IndependentNodes, Period};
use crate::support::memory::{Buffer, zeroed};
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::Rng;

/// Up to this many nodes draw before any of their edges is followed, so that they wait for memory
/// together.
const TOGETHER: usize = 32;
/// Searching a row for one edge costs as much as reading this many edges.
const EDGES_PER_SEARCH: usize = 16;

/// A random period, and the network with its probabilities for one unit of time.
#[derive(Clone, Copy)]
pub struct RandomPeriod<'a> {
    period: Period,
    forward: &'a Graph,
    reversed: &'a Graph,
}

impl<'a> RandomPeriod<'a> {
    /// There is none if `period` leaves the edges independent.
    pub fn new(period: Period, forward: &'a Graph, reversed: &'a Graph) -> Option<Self> {
        (!period.is_fixed() && !period.is_one_step()).then_some(Self {
            period,
            forward,
            reversed,
        })
    }

    /// The hazard of the edge from `source` to `target`, or 0 if there is none.
    fn hazard(&self, source: u32, target: u32) -> f64 {
        let (sources, probabilities) = self.reversed.row(target);
        (sources.binary_search(&source)).map_or(0.0, |edge| hazard(probabilities[edge]))
    }

    /// Whether an edge from `source` to `target` that was drawn is live, given that those from
    /// `source` to the `earlier` nodes are dead. `is_earlier` marks the same nodes.
    fn keeps(
        &self,
        (source, target): (u32, u32),
        (earlier, is_earlier): (&[u32], &[bool]),
        rng: &mut Rng,
    ) -> bool {
        let dead: f64 = if EDGES_PER_SEARCH * earlier.len() < self.forward.degree(source) {
            earlier.iter().map(|&node| self.hazard(source, node)).sum()
        } else {
            let edges = self.forward.edges(source);
            let dead = edges.filter(|edge| is_earlier[edge.0 as usize]);
            dead.map(|edge| hazard(edge.1)).sum()
        };
        dead == 0.0 || {
            let (own, overall) = (self.hazard(source, target), |x| {
                self.period.overall_hazard(x)
            });
            rng.uniform() * of_hazard(overall(own)) < of_hazard(overall(dead + own) - overall(dead))
        }
    }
}

/// One thread's scratch space. `B` draws the live in-edges of a node.
pub struct Search<'a, B> {
    backward: &'a B,
    random_period: Option<RandomPeriod<'a>>,
    steps: u64,
    pub set: ActiveSet,
    /// The edges that were drawn, each as its source and the place of its target in the set.
    drawn: Buffer<(u32, u32)>,
    /// With a random period, it marks the nodes whose in-edges have all been settled.
    is_settled: Vec<bool>,
}

impl<'a, B: IndependentNodes> Search<'a, B> {
    pub fn new(backward: &'a B, random_period: Option<RandomPeriod<'a>>, steps: u64) -> Self {
        let n_nodes = backward.matrix().graph().n_nodes();
        Self {
            backward,
            random_period,
            steps,
            set: ActiveSet::new(n_nodes),
            drawn: Buffer::with_capacity(8 * TOGETHER),
            is_settled: zeroed(random_period.map_or(0, |_| n_nodes)),
        }
    }

    /// Draws the set of `root`, given that it has a live in-edge, and says whether the set holds a
    /// node that `is_wanted`. It stops soon after the first.
    #[inline(always)]
    pub fn run(&mut self, root: u32, rng: &mut Rng, is_wanted: impl Fn(u32) -> bool) -> bool {
        let (set, drawn) = (&mut self.set, &mut self.drawn);
        set.start([root]);
        let mut is_found = is_wanted(root);
        // The nodes of the next step begin at `step_end`.
        let (mut asked, mut settled, mut step, mut step_end) = (0, 0, 0, 0);
        while asked < set.all().len() && !is_found {
            if asked == step_end {
                if step == self.steps {
                    break;
                }
                (step, step_end) = (step + 1, set.all().len());
            }
            let end = step_end.min(asked + TOGETHER);
            drawn.clear();
            for (place, &node) in (asked as u32..).zip(&set.all()[asked..end]) {
                let live = |source| drawn.push((source, place));
                match step {
                    1 => self.backward.draw_given_firing(node, rng, live),
                    _ => self.backward.draw(node, rng, live),
                }
            }
            asked = end;
            for &(source, place) in drawn.iter() {
                self.backward.prefetch(source);
                if let Some(period) = &self.random_period
                    && !set.is_closed(source)
                {
                    let (earlier, later) = set.all().split_at(place as usize);
                    (earlier[settled..].iter()).for_each(|&v| self.is_settled[v as usize] = true);
                    settled = earlier.len();
                    if !period.keeps((source, later[0]), (earlier, &self.is_settled), rng) {
                        continue;
                    }
                }
                is_found |= set.activate(source) && is_wanted(source);
            }
        }
        (set.all()[..settled].iter()).for_each(|&node| self.is_settled[node as usize] = false);
        is_found
    }
}
