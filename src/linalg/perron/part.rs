//! A strongly connected part of a graph, what each kind of walk must compute on it, and how the
//! walks along all edges do so.

use super::iteration::{Effort, Leading, fixed_point, power};
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled};
use crate::support::parallel::{Control, fill};
use crate::support::sum::Sum;

/// Eigenvalues within this share of each other count as equal.
pub const TIED: f64 = 1e-9;

/// Some nodes and the edges among them. The probabilities are divided by the largest, `scale`, so
/// that products of very small ones do not underflow.
pub struct Part {
    pub graph: Graph,
    pub scale: f64,
}

impl Part {
    /// `members` is ascending, and `place` gives a node's position in it, if it has one.
    pub fn new(
        graph: &Graph,
        members: &[u32],
        place: impl Fn(u32) -> Option<u32>,
        control: &Control,
    ) -> Result<Self> {
        let most = members.iter().map(|&u| graph.degree(u)).sum();
        let mut offsets = Buffer::with_capacity(members.len() + 1);
        let mut targets = Buffer::with_capacity(most);
        let mut probabilities = Buffer::with_capacity(most);
        offsets.push(0);
        for &u in members {
            control.check()?;
            for (v, p) in graph.edges(u) {
                if let Some(v) = place(v) {
                    targets.push(v);
                    probabilities.push(p);
                }
            }
            offsets.push(targets.len() as u64);
        }
        let scale = probabilities.iter().copied().fold(0.0, f64::max);
        probabilities.iter_mut().for_each(|p| *p /= scale);
        let graph = Graph::new(offsets.into(), targets.into(), probabilities.into())?;
        Ok(Self { graph, scale })
    }
}

/// A kind of walk. Both functions take a strongly connected graph of two nodes or more.
pub trait Walks {
    /// None if the eigenvalue is 0. It need not converge if the eigenvalue is below `to_beat`.
    fn leading(graph: &Graph, to_beat: f64, effort: Effort) -> Result<Option<Leading>>;

    /// For each node, the sum over the walks from it of `ends` at their last node, times
    /// `factor · p` for each edge; and whether the sums converged.
    fn sums(graph: &Graph, factor: f64, ends: &[f64], effort: Effort) -> Result<(Vec<f64>, bool)>;
}

/// `ln Σ exp(term)`, which is −∞ for no terms.
pub fn log_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut largest, mut sum) = (f64::NEG_INFINITY, 0.0);
    for term in terms.filter(|&term| term > f64::NEG_INFINITY) {
        if term > largest {
            (largest, sum) = (term, sum * (largest - term).exp() + 1.0);
        } else {
            sum += (term - largest).exp();
        }
    }
    largest + sum.ln()
}

/// Scales a vector, given by its logarithms, to the projection on it of the vector of ones. Power
/// iteration weighs the tied components of an undirected graph in that way.
pub fn project_ones(logs: &mut [f64]) {
    let shift = log_sum(logs.iter().copied()) - log_sum(logs.iter().map(|log| 2.0 * log));
    logs.iter_mut().for_each(|log| *log += shift);
}

/// All walks along out-edges: `λ x(u) = Σ_v p(u,v) x(v)`.
pub struct AllWalks;

impl Walks for AllWalks {
    fn leading(graph: &Graph, to_beat: f64, effort: Effort) -> Result<Option<Leading>> {
        if graph.n_edges() == graph.n_nodes() {
            return Ok(graph.edges(0).find_map(|first| way_round(graph, first)));
        }
        let multiply = |x: &[f64], product: &mut [f64]| {
            fill(product, graph.size(), |u| graph.dot(u as u32, x));
        };
        power(graph.n_nodes(), to_beat, effort, multiply, |x| x).map(Some)
    }

    fn sums(graph: &Graph, factor: f64, ends: &[f64], effort: Effort) -> Result<(Vec<f64>, bool)> {
        fixed_point(graph.n_nodes(), effort, |x, next| {
            fill(next, graph.size(), |u| {
                ends[u] + factor * graph.dot(u as u32, x)
            });
        })
    }
}

/// The eigenvector of a ring in closed form. Power iteration would take n² sweeps.
///
/// The eigenpair of the way round that starts with node 0's edge to `first`, or None if one of its
/// edges is missing. Without their directions, the graph's edges form one cycle.
pub fn way_round(graph: &Graph, first: (u32, f64)) -> Option<Leading> {
    let mut steps = Buffer::with_capacity(graph.n_nodes());
    let (mut node, (mut next, mut p)) = (0, first);
    loop {
        steps.push((node, p.ln()));
        if steps.len() == graph.n_nodes() {
            break;
        }
        // A ring of two nodes has no other way than back.
        let onward = |&(v, _): &(u32, f64)| v != node || graph.n_nodes() == 2;
        (node, (next, p)) = (next, graph.edges(next).find(onward)?);
    }
    let log_value = Sum::of(steps.iter().map(|step| step.1)).value() / steps.len() as f64;
    let mut logs = filled(0.0, graph.n_nodes());
    let mut log = Sum::default();
    for &(node, log_p) in steps.iter() {
        logs[node as usize] = log.value();
        log = log.plus(log_value - log_p);
    }
    project_ones(&mut logs);
    Some(Leading {
        value: log_value.exp(),
        upper: log_value.exp(),
        logs,
        converged: true,
    })
}
