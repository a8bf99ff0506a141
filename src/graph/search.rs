//! The nodes that a cascade could reach, by breadth-first search.

use super::csr::Csr;
use crate::support::memory::{Buffer, zeroed};

pub struct Reach {
    /// For each node, whether it starts, is blocked or was reached.
    pub closed: Vec<bool>,
    /// The start and the nodes reached, each with its step, nearest first.
    pub order: Vec<(u32, u64)>,
}

/// What lies within `steps` of `start`, along edges of probability `least` or more.
pub fn reach(graph: &Csr, start: &[u32], blocked: &[u32], least: f64, steps: u64) -> Reach {
    let mut closed = zeroed(graph.n_nodes());
    for &node in start.iter().chain(blocked) {
        closed[node as usize] = true;
    }
    let mut order = Buffer::new();
    order.extend(start.iter().map(|&node| (node, 0)));
    let mut next = 0;
    while let Some(&(node, step)) = order.get(next).filter(|at| at.1 < steps) {
        for (target, _) in graph.edges(node).filter(|edge| edge.1 >= least) {
            if !std::mem::replace(&mut closed[target as usize], true) {
                order.push((target, step + 1));
            }
        }
        next += 1;
    }
    Reach {
        closed,
        order: order.into(),
    }
}
