//! What each node reaches in one world of a symmetric network, which is its connected component.

use super::world_search::WorldSearch;
use crate::models::Symmetric;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, zeroed};
use crate::support::parallel::Control;

pub struct UnionFind<'a> {
    model: &'a Symmetric,
    weights: &'a [u64],
    live: Buffer<[u32; 2]>,
    /// The lowest node of a component is its own parent, and all others have a lower one.
    parents: Vec<u32>,
    /// For the lowest node of each component, the weight of the component.
    totals: Vec<u64>,
}

impl<'a> UnionFind<'a> {
    pub fn new(model: &'a Symmetric, weights: &'a [u64]) -> Self {
        Self {
            model,
            weights,
            live: Buffer::new(),
            parents: collected(0..weights.len() as u32),
            totals: zeroed(weights.len()),
        }
    }
}

impl WorldSearch for UnionFind<'_> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        self.model.draw_world(key, &mut self.live);
        let (parents, totals) = (&mut self.parents[..], &mut self.totals[..]);
        for pairs in self.live.chunks(1 << 20) {
            control.check()?;
            pairs.iter().for_each(|&[u, v]| join(parents, u, v));
        }
        totals.fill(0);
        for node in 0..parents.len() {
            // The parent came earlier, and so already points at the lowest node.
            let lowest = parents[parents[node] as usize];
            parents[node] = lowest;
            totals[lowest as usize] += self.weights[node];
        }
        for (i, &root) in roots.iter().enumerate() {
            record(
                i,
                totals[parents[root as usize] as usize] - self.weights[root as usize],
            );
        }
        (0..).zip(parents).for_each(|(node, parent)| *parent = node);
        Ok(())
    }
}

/// Rem's algorithm, which shortens the paths of both nodes while it climbs them.
#[inline(always)]
fn join(parents: &mut [u32], mut u: u32, mut v: u32) {
    loop {
        let (above_u, above_v) = (parents[u as usize], parents[v as usize]);
        let (climber, other) = if above_u > above_v { (u, v) } else { (v, u) };
        let (higher, lower) = (above_u.max(above_v), above_u.min(above_v));
        parents[climber as usize] = lower;
        if (higher == climber) | (higher == lower) {
            return;
        }
        (u, v) = (higher, other);
    }
}
