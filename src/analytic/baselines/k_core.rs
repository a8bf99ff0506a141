//! The weighted k-core of Fink et al. (2023): the round, from 1, in which a node is removed.
//!
//! Each round removes every node whose out-strength into the remaining nodes is the smallest. A
//! heap holds the strengths, and a removal lowers those of the node's in-neighbours only.

use super::heap::Heap;
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::memory::{Buffer, zeroed};
use crate::support::parallel::Control;
use crate::support::sum::Sum;

/// Strengths within this share of each other differ only by rounding, as 0.1 + 0.2 and 0.3 do.
const TIE: f64 = 1e-12;

/// A strength that has fallen to this share of its last full sum is summed afresh, so that what
/// the subtractions lost stays far below [`TIE`], and a node with no edge left gets exactly 0.
const STALE: f64 = 1e-9;

struct Strength {
    sum: Sum,
    stale_below: f64,
}

impl Strength {
    fn of(graph: &Graph, node: u32, remains: impl Fn(u32) -> bool) -> Self {
        let kept = graph.edges(node).filter(|&(target, _)| remains(target));
        let sum = Sum::of(kept.map(|(_, p)| p));
        Self {
            sum,
            stale_below: STALE * sum.value(),
        }
    }
}

pub fn k_core(matrix: &Matrix, control: &Control) -> Result<Vec<u32>> {
    let graph = matrix.graph();
    let mut strengths = Buffer::with_capacity(graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        strengths.push(Strength::of(graph, node, |_| true));
    }
    let mut heap = Heap::new(strengths.iter().map(|strength| strength.sum.value()));
    let incoming = matrix.transposed(control)?;
    let mut rounds = zeroed(graph.n_nodes());
    let mut round = 0;
    let mut leaving = Buffer::new();
    while let Some(least) = heap.least() {
        round += 1;
        leaving.extend(std::iter::from_fn(|| heap.pop_up_to(least * (1.0 + TIE))));
        for node in leaving.drain(..) {
            control.check()?;
            rounds[node as usize] = round;
            for (source, p) in incoming.edges(node) {
                if !heap.holds(source) {
                    continue;
                }
                let strength = &mut strengths[source as usize];
                strength.sum = strength.sum.plus(-p);
                if strength.sum.value() < strength.stale_below {
                    // The rest of this round's nodes have no round yet, and are subtracted later.
                    *strength = Strength::of(graph, source, |target| rounds[target as usize] == 0);
                }
                heap.lower(source, strength.sum.value());
            }
        }
    }
    Ok(rounds)
}
