//! What each node reaches in a world of a symmetric network, which is its connected component.

use crate::models::Symmetric;
use crate::simulate::observers::IntegerMoments;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, zeroed};
use crate::support::parallel::Control;

pub struct UnionFind<'a> {
    model: &'a Symmetric,
    /// The weight of each of the model's places.
    weights: Vec<u64>,
    live: Buffer<[u32; 2]>,
    /// The lowest place of a component is its own parent, and all others have a lower one.
    parents: Vec<u32>,
    /// For the lowest place of each component, the weight of the component.
    totals: Vec<u64>,
}

impl<'a> UnionFind<'a> {
    pub fn new(model: &'a Symmetric, weights: &[u64]) -> Self {
        let mut by_place = zeroed(weights.len());
        (model.places.iter().zip(weights))
            .for_each(|(&place, &own)| by_place[place as usize] = own);
        Self {
            model,
            weights: by_place,
            live: Buffer::new(),
            parents: zeroed(weights.len()),
            totals: zeroed(weights.len()),
        }
    }

    /// Adds to `seen[i]` the weight reached from `roots[i]` in the world that `key` stands for.
    pub fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        seen: &mut [IntegerMoments],
    ) -> Result<()> {
        let (parents, totals) = (&mut self.parents[..], &mut self.totals[..]);
        self.model.draw_world(key, parents, &mut self.live);
        for pairs in self.live.chunks(1 << 20) {
            control.check()?;
            for pair in pairs {
                // Parents are mostly the lowest places themselves, so the climb from them is short.
                join(parents, pair.map(|place| parents[place as usize]));
            }
        }
        for place in 0..parents.len() {
            // The parent came earlier, and so already points at the lowest place.
            parents[place] = parents[parents[place] as usize];
        }
        // In a loop of their own, these additions need not wait for their addresses.
        totals.fill(0);
        (parents.iter().zip(&self.weights))
            .for_each(|(&lowest, own)| totals[lowest as usize] += own);
        let (places, weights) = (&self.model.places[..], &self.weights[..]);
        for (seen, &root) in seen.iter_mut().zip(roots) {
            let place = places[root as usize] as usize;
            seen.record(totals[parents[place] as usize] - weights[place]);
        }
        Ok(())
    }
}

/// The components at one point of a sweep after another. They only merge on that way (Newman and
/// Ziff), so only the nodes whose component has grown are visited.
pub struct GrowingComponents {
    parents: Vec<u32>,
    nodes: Vec<Member>,
    /// For the lowest node of each component, the weight of the component.
    totals: Vec<u64>,
    /// Scratch space for the lowest nodes of the components that have just joined a lower one.
    joined: Buffer<u32>,
}

struct Member {
    /// The next node of its component, in a ring.
    next: u32,
    /// Its place among the roots, or `u32::MAX` if it is none.
    place: u32,
    /// Whether it is the lowest node of a component that has grown at this point.
    has_grown: bool,
    weight: u64,
    /// What it reached at the last point.
    reached: u64,
}

impl GrowingComponents {
    pub fn new(weights: &[u64], roots: &[u32]) -> Self {
        let alone = |(next, &weight)| Member {
            next,
            place: u32::MAX,
            has_grown: false,
            weight,
            reached: 0,
        };
        let mut nodes = collected((0..).zip(weights).map(alone));
        for (place, &root) in (0..).zip(roots) {
            nodes[root as usize].place = place;
        }
        Self {
            parents: collected(0..weights.len() as u32),
            nodes,
            totals: copied(weights),
            joined: Buffer::new(),
        }
    }

    /// Joins the `pairs`, and adds to the `gains` of each root what it reaches more than before.
    #[inline(never)]
    pub fn add(&mut self, pairs: &[[u32; 2]], gains: &mut [IntegerMoments]) {
        let (parents, nodes) = (&mut self.parents[..], &mut self.nodes[..]);
        self.joined.clear();
        for pair in pairs {
            // Parents are mostly the lowest nodes themselves, so from them the climb is predictable.
            let above = pair.map(|node| parents[node as usize]);
            self.joined.extend(join(parents, above));
        }
        // Backwards, a node's parent nearly always points at the lowest node already.
        for node in self.joined.iter().rev().map(|&node| node as usize) {
            let mut lowest = parents[parents[node] as usize] as usize;
            while parents[lowest] as usize != lowest {
                parents[lowest] = parents[parents[lowest] as usize];
                lowest = parents[lowest] as usize;
            }
            (nodes[node].next, nodes[lowest].next) = (nodes[lowest].next, nodes[node].next);
            (parents[node], nodes[lowest].has_grown) = (lowest as u32, true);
            self.totals[lowest] += self.totals[node];
        }
        for &node in self.joined.iter() {
            let lowest = parents[node as usize];
            let (total, mut index) = (self.totals[lowest as usize], lowest);
            let mut goes_on = std::mem::take(&mut nodes[lowest as usize].has_grown);
            while goes_on {
                let node = &mut nodes[index as usize];
                if let Some(gain) = gains.get_mut(node.place as usize) {
                    gain.raise(node.reached, total - node.weight);
                    node.reached = total - node.weight;
                }
                parents[index as usize] = lowest;
                (index, goes_on) = (node.next, node.next != lowest);
            }
        }
    }

    /// Leaves the ends of the `pairs` alone again.
    pub fn part(&mut self, pairs: &[[u32; 2]]) {
        for &index in pairs.as_flattened() {
            let node = &mut self.nodes[index as usize];
            (self.parents[index as usize], node.next, node.reached) = (index, index, 0);
            self.totals[index as usize] = node.weight;
        }
    }
}

/// Rem's algorithm, which shortens the paths of both nodes while it climbs them. If it merges two
/// components, it returns the node that is no longer the lowest of one.
#[inline(always)]
fn join(parents: &mut [u32], [mut u, mut v]: [u32; 2]) -> Option<u32> {
    loop {
        let (above_u, above_v) = (parents[u as usize], parents[v as usize]);
        let (climber, other) = if above_u > above_v { (u, v) } else { (v, u) };
        let (higher, lower) = (above_u.max(above_v), above_u.min(above_v));
        parents[climber as usize] = lower;
        if (higher == climber) | (higher == lower) {
            return (higher != lower).then_some(climber);
        }
        (u, v) = (higher, other);
    }
}
