//! A proved upper bound on the spread.
//!
//! Message passing on edges (Lokhov and Saad, arXiv:1912.12749),
//! `m(u→v) = 1 − Π_{w≠v} (1 − p(w,u) m(w→u))` with 1 on the seed's out-edges, bounds the spread at
//! its least fixed point. Iterates from 0 are not bounds until they converge, so this starts from
//! 1 on every edge in reach: the map is monotone, and each iterate stays above that fixed point.
//!
//! A seed with too many edges in reach gets the union bound `σ(s) ≤ Σ_u p(s,u) (1 + σ(u))`, capped
//! at the other nodes.

use std::sync::Arc;

use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::linalg::walks::Walks;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, zeroed};
use crate::support::parallel::{Control, fill, map_seeds};
use crate::support::probability::combine;

/// Message passing serves a seed if its edges in reach, times the graph's nodes, are within this.
const WORK: usize = 1_000_000_000;
/// The sweeps end once the bound falls by less than this share, or after `MOST_SWEEPS`.
const TOLERANCE: f64 = 1e-13;
const MOST_SWEEPS: usize = 200;
const UNION_SWEEPS: usize = 8;
/// Covers the remainder of the walk sum's series.
const MARGIN: f64 = 1.0 + 1e-11;
const NONE: u32 = u32::MAX;

pub struct UpperBounds {
    matrix: Arc<Matrix>,
    incoming: Arc<Graph>,
    union: Vec<f64>,
    most_edges: usize,
    /// For each edge, its position in the transposed graph.
    slots: Buffer<usize>,
    /// For each edge u→v, the rank of v→u among the in-edges of u, if there is one.
    opposites: Buffer<u32>,
}

struct Scratch {
    /// `p · m` for each in-edge; zero outside the seed's reach.
    inflow: Vec<f64>,
    seen: Vec<bool>,
    order: Buffer<u32>,
    /// For each in-edge of one node, the probability of a hit through the others.
    others: Buffer<f64>,
}

impl UpperBounds {
    pub fn new(matrix: Arc<Matrix>, control: &Control) -> Result<Self> {
        let graph = matrix.graph();
        let others = graph.n_nodes().saturating_sub(1) as f64;
        let walks = Walks::new(&matrix, &graph.values_or_ones(None)?, None, control)?;
        let mut union = collected(walks.deepest().iter().map(|k| (k * MARGIN).min(others)));
        let sweeps = if union.contains(&others) {
            UNION_SWEEPS
        } else {
            0
        };
        for _ in 0..sweeps {
            control.check()?;
            let with_self = collected(union.iter().map(|bound| 1.0 + bound));
            fill(&mut union, graph.size(), |u| {
                graph.dot(u as u32, &with_self).min(others)
            });
        }
        let incoming = matrix.transposed(control)?.clone();
        let mut free = copied(incoming.offsets());
        let (mut slots, mut opposites) = (Buffer::new(), Buffer::new());
        slots.reserve_exact(graph.n_edges());
        opposites.reserve_exact(graph.n_edges());
        for source in graph.nodes() {
            control.check()?;
            let sources = incoming.row(source).0;
            for &target in graph.row(source).0 {
                slots.push(free[target as usize] as usize);
                free[target as usize] += 1;
                opposites.push(
                    sources
                        .binary_search(&target)
                        .map_or(NONE, |rank| rank as u32),
                );
            }
        }
        Ok(Self {
            most_edges: WORK / graph.n_nodes().max(1),
            matrix,
            incoming,
            union,
            slots,
            opposites,
        })
    }

    pub fn of(&self, seeds: &[u32], control: &Control) -> Result<Vec<f64>> {
        let graph = self.matrix.graph();
        graph.check_nodes(seeds)?;
        let scratch = || Scratch {
            inflow: zeroed(graph.n_edges()),
            seen: zeroed(graph.n_nodes()),
            order: Buffer::new(),
            others: Buffer::new(),
        };
        map_seeds(seeds, control, scratch, |scratch, seed| {
            let union = self.union[seed as usize];
            match self.explore(scratch, seed) {
                true => Ok(self.pass_messages(scratch, control)?.min(union)),
                false => Ok(union),
            }
        })
    }

    /// Lists the seed's reach, breadth first, and says whether it is small enough.
    fn explore(&self, scratch: &mut Scratch, seed: u32) -> bool {
        let graph = self.matrix.graph();
        let Scratch { seen, order, .. } = scratch;
        order.drain(..).for_each(|node| seen[node as usize] = false);
        seen[seed as usize] = true;
        order.push(seed);
        let (mut next, mut edges) = (0, graph.degree(seed));
        while let Some(&node) = order.get(next).filter(|_| edges <= self.most_edges) {
            for &target in graph.row(node).0 {
                if !std::mem::replace(&mut seen[target as usize], true) {
                    order.push(target);
                    edges += graph.degree(target);
                }
            }
            next += 1;
        }
        edges <= self.most_edges
    }

    fn pass_messages(&self, scratch: &mut Scratch, control: &Control) -> Result<f64> {
        let graph = self.matrix.graph();
        let Scratch {
            inflow,
            order,
            others,
            ..
        } = scratch;
        let edges = || order.iter().flat_map(|&node| graph.span(node));
        edges().for_each(|edge| inflow[self.slots[edge]] = graph.probabilities()[edge]);
        let mut bound = f64::INFINITY;
        for _ in 0..MOST_SWEEPS / 2 {
            control.check()?;
            // Inwards and then outwards, which settles a two-way tree at once.
            for &node in order[1..].iter().rev() {
                self.update(node, inflow, others);
            }
            let sum = order[1..]
                .iter()
                .fold(0.0, |sum, &node| sum + self.update(node, inflow, others));
            let settled = bound - sum <= TOLERANCE * sum;
            bound = sum;
            if settled {
                break;
            }
        }
        edges().for_each(|edge| inflow[self.slots[edge]] = 0.0);
        Ok(bound)
    }

    /// Renews a node's outgoing messages, and returns the bound on its own probability.
    #[inline]
    fn update(&self, node: u32, inflow: &mut [f64], others: &mut Buffer<f64>) -> f64 {
        let graph = self.matrix.graph();
        let arriving = &inflow[self.incoming.span(node)];
        others.resize(arriving.len(), 0.0);
        let mut all = 0.0;
        for (before, &probability) in others.iter_mut().zip(arriving) {
            (*before, all) = (all, combine(all, probability));
        }
        let mut after = 0.0;
        for (before, &probability) in others.iter_mut().zip(arriving).rev() {
            (*before, after) = (combine(*before, after), combine(after, probability));
        }
        for edge in graph.span(node) {
            let message = others.get(self.opposites[edge] as usize).unwrap_or(&all);
            inflow[self.slots[edge]] = graph.probabilities()[edge] * message;
        }
        all
    }
}
