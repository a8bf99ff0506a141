//! One score for each node.

use rayon::prelude::*;

use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::memory::zeroed;
use crate::support::parallel::Control;

/// `score(node)` for every node, in parallel.
pub fn map_nodes(
    graph: &Graph,
    control: &Control,
    score: impl Fn(u32) -> f64 + Sync,
) -> Result<Vec<f64>> {
    const CHUNK: usize = 1024;
    let mut scores = zeroed(graph.n_nodes());
    let fill = |(chunk, slots): (usize, &mut [f64])| {
        for (slot, node) in slots.iter_mut().zip(chunk * CHUNK..) {
            *slot = score(node as u32);
        }
        control.check()
    };
    scores
        .par_chunks_mut(CHUNK)
        .enumerate()
        .try_for_each(fill)?;
    Ok(scores)
}
