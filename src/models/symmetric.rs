//! The independent cascade where `p(u,v) = p(v,u)`, with one draw for each pair of nodes.
//!
//! A cascade tries at most one direction of a pair to any effect. So each node's spread has the
//! same distribution if both directions are live together, although that of two nodes jointly has
//! not.

use std::hint::select_unpredictable;

use super::line::Line;
use super::outbreak::Entry;
use super::resistances::{Points, Resistances};
use crate::graph::Graph;
use crate::support::error::{Result, unsuitable};
use crate::support::memory::{Buffer, collected, copied, filled};
use crate::support::parallel::Control;
use crate::support::probability::hazard;
use crate::support::random::{Rng, threshold};

/// All pairs are drawn in every world, so a row need not be a node. Long rows waste fewer jumps.
const ROW: usize = 128;
/// From this probability, one uniform draw for each pair is cheaper than jumps.
const STRONG: f64 = 0.1;

/// The pairs, as a spanning forest and the others. A pair of the forest closes no cycle, so it joins
/// two components without a search, and a sparse network has few others.
pub struct Symmetric {
    /// For each node, its place in breadth-first order. Pairs and components are made of places.
    pub places: Vec<u32>,
    /// For each place, its parent in the forest, and the threshold of that pair.
    forest: Buffer<(u32, u64)>,
    /// The other pairs: the strong ones with their thresholds, and the weak ones with their hazards.
    strong: Buffer<([u32; 2], u64)>,
    weak: Buffer<[u32; 2]>,
    line: Line,
}

impl Symmetric {
    pub fn new(graph: &Graph, control: &Control) -> Result<Self> {
        if !Self::suits(graph) {
            return unsuitable("it needs a symmetric network");
        }
        let (mut places, mut order) = (filled(u32::MAX, graph.n_nodes()), Buffer::new());
        let (mut forest, mut strong) = (Buffer::new(), Buffer::new());
        let (mut weak, mut hazards) = (Buffer::new(), Buffer::new());
        let mut roots = graph.nodes();
        for place in graph.nodes() {
            control.check()?;
            if order.len() == place as usize {
                let root = roots.find(|&node| places[node as usize] == u32::MAX);
                let root = root.expect("a node has no place yet");
                places[root as usize] = place;
                order.push(root);
                forest.push((place, 0));
            }
            for (target, p) in graph.edges(order[place as usize]) {
                match places[target as usize] {
                    u32::MAX => {
                        places[target as usize] = order.len() as u32;
                        order.push(target);
                        forest.push((place, threshold(p)));
                    }
                    other if other < place => {}
                    other if p >= STRONG => strong.push(([place, other], threshold(p))),
                    other => {
                        weak.push([place, other]);
                        hazards.push(hazard(p));
                    }
                }
            }
        }
        Ok(Self {
            places,
            forest,
            strong,
            weak,
            line: Line::new(&[0, hazards.len() as u64], |i| hazards[i], |x| x),
        })
    }

    /// Whether each edge has an opposite one of the same probability.
    pub fn suits(graph: &Graph) -> bool {
        // Sources come in ascending order, and so meet the edges of each row in their order.
        let mut unmatched = copied(graph.offsets());
        graph.nodes().all(|source| {
            graph.edges(source).all(|(target, p)| {
                let edge = unmatched[target as usize] as usize;
                unmatched[target as usize] += 1;
                edge < graph.span(target).end
                    && (graph.targets()[edge], graph.probabilities()[edge]) == (source, p)
            })
        })
    }

    /// Draws the world that `key` stands for. Each place gets the lowest one that the live pairs of
    /// the forest join it to, and `live` gets the other live pairs.
    #[inline(never)]
    pub fn draw_world(&self, key: u64, lowest: &mut [u32], live: &mut Buffer<[u32; 2]>) {
        let mut rng = Rng::for_conditioned_draw(key);
        for (place, &(parent, threshold)) in self.forest.iter().enumerate() {
            let above = lowest[parent as usize];
            lowest[place] = select_unpredictable(rng.bits() < threshold, above, place as u32);
        }
        live.resize(self.strong.len(), [0; 2]);
        let (slots, mut count) = (&mut live[..], 0);
        for &(pair, threshold) in self.strong.iter() {
            slots[count] = pair;
            count += usize::from(rng.bits() < threshold);
        }
        live.truncate(count);
        let found = |pair| live.push(self.weak[pair]);
        self.line.draw(0..self.weak.len(), &mut rng, found);
    }
}

/// The same model with a fixed period, at the points of a sweep.
pub struct CoupledPairs {
    pairs: Vec<[u32; 2]>,
    probabilities: Vec<f64>,
    period: f64,
    resistances: Resistances,
}

impl CoupledPairs {
    pub fn new(graph: &Graph, period: f64, points: Points) -> Self {
        let edges = || graph.nodes().flat_map(|node| upwards(graph, node));
        let probabilities = collected(edges().map(|edge| edge.1));
        let count = probabilities.len() as u64;
        let offsets = collected((0..count).step_by(ROW).chain([count]));
        Self {
            pairs: collected(edges().map(|edge| edge.0)),
            resistances: Resistances::new(points, &offsets, &probabilities),
            probabilities,
            period,
        }
    }

    /// Sets `arrivals[point]` to the pairs that are first live there. `drawn` is scratch space.
    #[inline(never)]
    pub fn draw_world(
        &self,
        key: u64,
        drawn: &mut Buffer<Entry>,
        arrivals: &mut [Buffer<[u32; 2]>],
    ) {
        drawn.clear();
        for (number, first) in (0..).zip((0..self.pairs.len()).step_by(ROW)) {
            let row = (number, first..self.pairs.len().min(first + ROW));
            let found = |entry| drawn.push(entry);
            (self.resistances).draw(row, &self.probabilities, key, self.period, found);
        }
        // In a loop of their own, the searches among the points overlap.
        arrivals.iter_mut().for_each(|pairs| pairs.clear());
        for &entry in drawn.iter() {
            let point = (self.resistances.points).first_live(&self.probabilities, entry);
            arrivals[point].push(self.pairs[entry.edge]);
        }
    }
}

/// The edges from `source` to higher nodes, each as its ends and its probability.
fn upwards(graph: &Graph, source: u32) -> impl Iterator<Item = ([u32; 2], f64)> {
    let higher = graph.edges(source).filter(move |edge| edge.0 > source);
    higher.map(move |(target, p)| ([source, target], p))
}
