//! The independent cascade where `p(u,v) = p(v,u)`, with one draw for each pair of nodes.
//!
//! A cascade tries at most one direction of a pair to any effect. So each node's spread has the
//! same distribution if both directions are live together, although that of two nodes jointly has
//! not.

use super::independent_cascade::IndependentCascade;
use super::model::IndependentNodes;
use super::outbreak::Entry;
use super::resistances::{Points, Resistances};
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::{Error, Result};
use crate::support::memory::{Buffer, collected, copied};
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

/// All pairs are drawn in every world, so a row need not be a node. Long rows waste fewer jumps.
const ROW: usize = 128;

pub struct Symmetric {
    /// Draws the edges that go to a higher node.
    upwards: IndependentCascade,
    /// The nodes that have such an edge.
    sources: Vec<u32>,
}

impl Symmetric {
    pub fn new(graph: &Graph, control: &Control) -> Result<Self> {
        if !Self::suits(graph) {
            return Err(Error::Unsuitable("it needs a symmetric network".into()));
        }
        let mut offsets = Buffer::with_capacity(graph.n_nodes() + 1);
        let mut targets = Buffer::with_capacity(graph.n_edges() / 2);
        let mut probabilities = Buffer::with_capacity(graph.n_edges() / 2);
        offsets.push(0);
        for node in graph.nodes() {
            targets.extend(upwards(graph, node).map(|edge| edge.0[1]));
            probabilities.extend(upwards(graph, node).map(|edge| edge.1));
            offsets.push(targets.len() as u64);
        }
        let pairs = Graph::new(offsets.into(), targets.into(), probabilities.into())?;
        Ok(Self {
            sources: collected(pairs.nodes().filter(|&node| pairs.degree(node) > 0)),
            upwards: IndependentCascade::new(&Matrix::new(pairs.into()).into(), 1.0, control)?,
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

    /// Sets `live` to the live pairs of the world that `key` stands for.
    pub fn draw_world(&self, key: u64, live: &mut Buffer<[u32; 2]>) {
        let mut rng = Rng::new(key, Purpose::World, [0, 0]);
        live.clear();
        for &node in &self.sources {
            (self.upwards).draw(node, &mut rng, |target| live.push([node, target]));
        }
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
