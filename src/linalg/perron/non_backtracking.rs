//! Walks that never turn straight back: `λ y(u→v) = p(u,v) Σ_{w≠u} y(v→w)`.
//!
//! A node's score is `Σ_v y(u→v)`. The matrix has a row for each edge and is never formed: a
//! product takes each node's total, less the edge that leads back, in one pass over the edges.

use super::iteration::{Effort, Leading, fixed_point, power};
use super::part::{Part, TIED, Walks, log_sum, way_round};
use crate::graph::Graph;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, collected, filled, prefetch, zeroed};
use crate::support::parallel::{Control, fill};
use crate::support::sum::Sum;

const NONE: u32 = u32::MAX;
/// How many edges ahead a product fetches entries.
const LOOKAHEAD: usize = 32;

pub struct NonBacktracking;

impl Walks for NonBacktracking {
    fn leading(graph: &Graph, to_beat: f64, effort: Effort) -> Result<Option<Leading>> {
        // No endless walk enters a tree that hangs off the graph, so the eigenvalue is the core's.
        let leaves = peel_leaves(graph, effort.control)?;
        if leaves.is_empty() {
            return leading_of_core(graph, to_beat, effort);
        }
        if leaves.len() + 1 == graph.n_nodes() {
            return Ok(None);
        }
        let mut place = zeroed::<u32>(graph.n_nodes());
        (leaves.iter()).for_each(|leaf| place[leaf.node as usize] = NONE);
        let members = collected(graph.nodes().filter(|&v| place[v as usize] != NONE));
        (members.iter().zip(0..)).for_each(|(&v, i)| place[v as usize] = i);
        let inside = |v: u32| Some(place[v as usize]).filter(|&i| i != NONE);
        let core = Part::new(graph, &members, inside, effort.control)?;
        let Some(found) = leading_of_core(&core.graph, to_beat / core.scale, effort)? else {
            return Ok(None);
        };
        let mut logs = filled(0.0, graph.n_nodes());
        (members.iter().zip(&found.logs)).for_each(|(&v, &log)| logs[v as usize] = log);
        let log_value = found.value.ln() + core.scale.ln();
        for leaf in leaves.iter().rev() {
            logs[leaf.node as usize] = logs[leaf.parent as usize] + leaf.p.ln() - log_value;
        }
        Ok(Some(Leading {
            value: found.value * core.scale,
            upper: found.upper * core.scale,
            logs,
            converged: found.converged,
        }))
    }

    fn sums(graph: &Graph, factor: f64, ends: &[f64], effort: Effort) -> Result<(Vec<f64>, bool)> {
        let mut matrix = EdgeMatrix::new(graph, effort.control)?;
        let (y, converged) = fixed_point(graph.n_edges(), effort, |y, next| {
            matrix.multiply(y, |v| ends[v], factor, next);
        })?;
        let mut sums = node_scores(graph, &y);
        sums.iter_mut().zip(ends).for_each(|(sum, end)| *sum += end);
        Ok((sums, converged))
    }
}

/// `Σ p(u,v) p(v,w)` over the paths u→v→w with w ≠ u, divided by `Σ p`.
pub fn mean_branching(graph: &Graph, control: &Control) -> Result<f64> {
    let probabilities = graph.probabilities();
    let Some(scale) = probabilities.iter().copied().reduce(f64::max) else {
        return Ok(0.0);
    };
    let scaled = collected(probabilities.iter().map(|p| p / scale));
    let mut paths = filled(0.0, graph.n_edges());
    EdgeMatrix::new(graph, control)?.multiply(&scaled, |_| 0.0, 1.0, &mut paths);
    Ok(Sum::of(paths.into_iter()).value() / Sum::of(scaled.into_iter()).value())
}

/// For a graph in which every node has two neighbours or more.
fn leading_of_core(graph: &Graph, to_beat: f64, effort: Effort) -> Result<Option<Leading>> {
    let mut matrix = EdgeMatrix::new(graph, effort.control)?;
    let two_way = matrix.back.iter().filter(|&&edge| edge != NONE).count() / 2;
    if graph.n_edges() - two_way == graph.n_nodes() {
        let ways = graph.edges(0).filter_map(|first| way_round(graph, first));
        return Ok(ways.reduce(stronger_way));
    }
    let multiply = |y: &[f64], product: &mut [f64]| matrix.multiply(y, |_| 0.0, 1.0, product);
    let scores = |y: Vec<f64>| node_scores(graph, &y);
    power(graph.n_edges(), to_beat, effort, multiply, scores).map(Some)
}

/// The two ways round a ring never meet. If they tie, a node scores for both.
fn stronger_way(a: Leading, b: Leading) -> Leading {
    let (mut strong, weak) = if a.value < b.value { (b, a) } else { (a, b) };
    if weak.value >= strong.value * (1.0 - TIED) {
        for (log, &other) in strong.logs.iter_mut().zip(&weak.logs) {
            *log = log_sum([*log, other].into_iter());
        }
    }
    strong
}

fn node_scores(graph: &Graph, y: &[f64]) -> Vec<f64> {
    collected(graph.nodes().map(|u| y[graph.span(u)].iter().sum()))
}

/// A node with one neighbour, and the probability of its edge to that neighbour.
struct Leaf {
    node: u32,
    parent: u32,
    p: f64,
}

/// The leaves of a strongly connected graph, in an order in which they can be taken off.
fn peel_leaves(graph: &Graph, control: &Control) -> Result<Buffer<Leaf>> {
    let mut ends = collected(graph.nodes().map(|u| graph.degree(u)));
    (graph.targets().iter()).for_each(|&v| ends[v as usize] += 1);
    let mut leaves = Buffer::new();
    for mut node in graph.nodes() {
        control.check()?;
        // With two edges left, one leads out and one in.
        while ends[node as usize] == 2 {
            let onward = graph.edges(node).find(|&(v, _)| ends[v as usize] > 0);
            let returns = |&(v, _): &(u32, f64)| graph.row(v).0.binary_search(&node).is_ok();
            let Some((parent, p)) = onward.filter(returns) else {
                break;
            };
            leaves.push(Leaf { node, parent, p });
            ends[node as usize] = 0;
            ends[parent as usize] -= 2;
            node = parent;
        }
    }
    Ok(leaves)
}

/// A node's sum over its out-edges, with and without the largest term. Subtracting that term from
/// the total would lose the others to rounding.
#[derive(Clone, Copy, Default)]
struct Onward {
    total: f64,
    rest: f64,
}

struct EdgeMatrix<'a> {
    graph: &'a Graph,
    /// For each edge, the edge that leads back, or `NONE`.
    back: Vec<u32>,
    onward: Vec<Onward>,
}

impl<'a> EdgeMatrix<'a> {
    fn new(graph: &'a Graph, control: &Control) -> Result<Self> {
        require(graph.n_edges() < NONE as usize, "too many edges")?;
        let targets = graph.targets();
        let mut back = filled(NONE, graph.n_edges());
        // Sources come in ascending order, as each row's targets do, so a row is read only once.
        let mut unread = collected(graph.nodes().map(|v| graph.span(v)));
        for u in graph.nodes() {
            control.check()?;
            for edge in graph.span(u).filter(|&edge| targets[edge] > u) {
                let row = &mut unread[targets[edge] as usize];
                row.start += targets[row.clone()].iter().take_while(|&&w| w < u).count();
                if row.start < row.end && targets[row.start] == u {
                    (back[edge], back[row.start]) = (row.start as u32, edge as u32);
                }
            }
        }
        Ok(Self {
            graph,
            back,
            onward: filled(Onward::default(), graph.n_nodes()),
        })
    }

    /// `product(u→v) = factor · p(u,v) · (end(v) + Σ_{w≠u} y(v→w))`.
    fn multiply(
        &mut self,
        y: &[f64],
        end: impl Fn(usize) -> f64 + Sync,
        factor: f64,
        product: &mut [f64],
    ) {
        let graph = self.graph;
        fill(&mut self.onward, graph.size(), |v| {
            let (mut largest, mut rest) = (0.0, end(v));
            for &term in &y[graph.span(v as u32)] {
                rest += if term < largest { term } else { largest };
                largest = if term < largest { largest } else { term };
            }
            let total = largest + rest;
            Onward { total, rest }
        });
        let (targets, probabilities) = (graph.targets(), graph.probabilities());
        let (back, onward) = (&self.back[..], &self.onward[..]);
        fill(product, graph.size(), |edge| {
            let later = (edge + LOOKAHEAD).min(targets.len() - 1);
            prefetch(onward, targets[later] as usize);
            if back[later] != NONE {
                prefetch(y, back[later] as usize);
            }
            let Onward { total, rest } = onward[targets[edge] as usize];
            let others = match back[edge] {
                NONE => total,
                back if y[back as usize] > total / 2.0 => rest,
                back => total - y[back as usize],
            };
            factor * (probabilities[edge] * others)
        });
    }
}
