//! The weighted PageRank of Zhang, Wang and Yan (2022) on the reversed edges, by power iteration.
//!
//! `φ(u) = α Σ_v (θ p(u,v) / s(v) + (1 − θ) / d(v)) φ(v) + (α D + 1 − α) / n`, over the edges
//! `u → v`. `s` and `d` are the in-strength and in-degree, the sum is `shares`, and `D` is the
//! score held by the nodes without in-edges, which hand it to all nodes alike.

use super::map_nodes::map_nodes;
use crate::graph::Graph;
use crate::support::error::{Error, Result, require};
use crate::support::memory::{Buffer, filled};
use crate::support::parallel::Control;
use crate::support::sum::Sum;

/// The iteration stops once the scores are this close to their limit, summed over all nodes.
const ERROR: f64 = 1e-12;
const MOST_SWEEPS: usize = 100_000;

#[derive(Debug, Clone, Copy)]
pub struct PageRank {
    /// The probability of following an edge, in [0, 1).
    pub alpha: f64,
    /// How much the probabilities count beside the mere presence of an edge, in [0, 1].
    pub theta: f64,
}

pub fn pagerank(graph: &Graph, options: PageRank, control: &Control) -> Result<Vec<f64>> {
    let PageRank { alpha, theta } = options;
    require(
        (0.0..1.0).contains(&alpha) && (0.0..=1.0).contains(&theta),
        "alpha must be in [0, 1) and theta in [0, 1]",
    )?;
    let n = graph.n_nodes() as f64;
    let shares = shares(graph, theta, control)?;
    let mut scores = filled(1.0 / n, graph.n_nodes());
    let mut last_change = f64::INFINITY;
    for _ in 0..MOST_SWEEPS {
        let mut next = map_nodes(graph, control, |node| {
            let edges = graph.row(node).0.iter().zip(&shares[graph.span(node)]);
            let handed = edges.map(|(&target, share)| share * scores[target as usize]);
            // A plain sum over a hub's edges would jitter by more than `ERROR` from sweep to sweep.
            alpha * Sum::of(handed).value()
        })?;
        let jump = (1.0 - Sum::of(next.iter().copied()).value()) / n;
        next.iter_mut().for_each(|score| *score += jump);
        let change: f64 = next.iter().zip(&scores).map(|(a, b)| (a - b).abs()).sum();
        scores = next;
        // A sweep shrinks the change by alpha at least, so a small one that does not is rounding.
        let only_rounding = change <= ERROR && change >= last_change;
        if change * alpha <= ERROR * (1.0 - alpha) || only_rounding {
            return Ok(scores);
        }
        last_change = change;
    }
    Err(Error::Unsuitable("PageRank does not settle".into()))
}

/// For each edge, the share of its target's score that goes to its source.
fn shares(graph: &Graph, theta: f64, control: &Control) -> Result<Vec<f64>> {
    #[derive(Clone, Copy, Default)]
    struct Inflow {
        strength: Sum,
        degree: f64,
    }
    let mut inflows = filled(Inflow::default(), graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        for (target, p) in graph.edges(node) {
            let inflow = &mut inflows[target as usize];
            inflow.strength = inflow.strength.plus(p);
            inflow.degree += 1.0;
        }
    }
    let mut shares = Buffer::with_capacity(graph.n_edges());
    for node in graph.nodes() {
        control.check()?;
        shares.extend(graph.edges(node).map(|(target, p)| {
            let Inflow { strength, degree } = inflows[target as usize];
            theta * (p / strength.value()) + (1.0 - theta) / degree
        }));
    }
    Ok(shares.into())
}
