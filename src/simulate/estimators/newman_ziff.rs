//! What each node reaches at each point of a sweep over a symmetric network.
//!
//! A node reaches its connected component, and from one point to the next the components only
//! merge. So one union-find structure serves the whole sweep (Newman and Ziff). Only the nodes
//! whose component has grown are visited, and what they gain is added up over the points at the end.

use std::ops::Range;

use super::worlds::{Worlds, observe_worlds};
use crate::models::coupled::CoupledPairs;
use crate::simulate::observers::{IntegerMoments, Moments, WorldObserver};
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, collected};
use crate::support::parallel::Control;

const NOT_ASKED: u32 = u32::MAX;

/// The moments of the ascending `nodes` at the first point, then at the second, and so on.
pub fn sweep_pairs(
    model: &CoupledPairs,
    estimator: &Worlds,
    nodes: &[u32],
    worlds: Range<u64>,
    seed: u64,
    control: &Control,
) -> Result<Vec<Moments>> {
    require(
        nodes.is_sorted_by(|a, b| a < b),
        "the nodes must be ascending",
    )?;
    let count = model.points().count() * nodes.len();
    let mut gains = observe_worlds(count, worlds, seed, control, || {
        let mut search = Search::new(model, &estimator.weights, nodes);
        Ok(move |key, gains: &mut [IntegerMoments]| search.run(key, gains, control))
    })?;
    for later in nodes.len()..count {
        let earlier = gains[later - nodes.len()];
        gains[later].merge(&earlier);
    }
    Ok(collected(
        gains.iter().map(|sums| sums.scaled(estimator.unit())),
    ))
}

#[derive(Clone, Copy)]
struct Node {
    /// The top node of its component. A merge moves the nodes of the smaller side.
    top: u32,
    /// The next node of its component, in a ring.
    next: u32,
    /// Its place among the nodes asked for.
    place: u32,
    /// Whether it is the top of a component that has grown at this point.
    grown: bool,
    weight: u64,
    /// What it reached at the last point.
    reached: u64,
}

struct Search<'a> {
    model: &'a CoupledPairs,
    nodes: Vec<Node>,
    /// For the top node of each component, its number of nodes and their weight.
    components: Vec<(u32, u64)>,
    asked: usize,
    resistances: Buffer<(usize, f64)>,
    /// For each point, the pairs that are first live there.
    arrivals: Vec<Buffer<[u32; 2]>>,
}

impl<'a> Search<'a> {
    fn new(model: &'a CoupledPairs, weights: &[u64], asked: &[u32]) -> Self {
        let alone = |(top, &weight)| Node {
            top,
            next: top,
            place: NOT_ASKED,
            grown: false,
            weight,
            reached: 0,
        };
        let mut nodes = collected((0..).zip(weights).map(alone));
        (0..)
            .zip(asked)
            .for_each(|(place, &node)| nodes[node as usize].place = place);
        Self {
            model,
            nodes,
            components: collected(weights.iter().map(|&weight| (1, weight))),
            asked: asked.len(),
            resistances: Buffer::new(),
            arrivals: collected((0..model.points().count()).map(|_| Buffer::new())),
        }
    }

    #[inline(never)]
    fn run(&mut self, key: u64, gains: &mut [IntegerMoments], control: &Control) -> Result<()> {
        (self.model).draw_world(key, &mut self.resistances, &mut self.arrivals);
        let (nodes, components) = (&mut self.nodes[..], &mut self.components[..]);
        for (pairs, gains) in self
            .arrivals
            .iter()
            .zip(gains.chunks_mut(self.asked.max(1)))
        {
            control.check()?;
            pairs.iter().for_each(|&pair| join(nodes, components, pair));
            for pair in pairs.iter() {
                let top = nodes[pair[0] as usize].top;
                if std::mem::take(&mut nodes[top as usize].grown) {
                    let total = components[top as usize].1;
                    for_ring(nodes, top, |node| {
                        if let Some(gain) = gains.get_mut(node.place as usize) {
                            gain.raise(node.reached, total - node.weight);
                            node.reached = total - node.weight;
                        }
                    });
                }
            }
        }
        for &index in self
            .arrivals
            .iter()
            .flat_map(|pairs| pairs.iter())
            .flatten()
        {
            let node = &mut nodes[index as usize];
            (node.top, node.next, node.grown, node.reached) = (index, index, false, 0);
            components[index as usize] = (1, node.weight);
        }
        Ok(())
    }
}

#[inline(always)]
fn join(nodes: &mut [Node], components: &mut [(u32, u64)], pair: [u32; 2]) {
    let [u, v] = pair.map(|node| nodes[node as usize].top as usize);
    if u != v {
        let (large, small) =
            std::hint::select_unpredictable(components[u].0 >= components[v].0, (u, v), (v, u));
        for_ring(nodes, small as u32, |node| node.top = large as u32);
        (nodes[large].next, nodes[small].next) = (nodes[small].next, nodes[large].next);
        nodes[large].grown = true;
        components[large].0 += components[small].0;
        components[large].1 += components[small].1;
    }
}

#[inline(always)]
fn for_ring(nodes: &mut [Node], first: u32, mut visit: impl FnMut(&mut Node)) {
    let mut index = first;
    loop {
        let node = &mut nodes[index as usize];
        visit(node);
        index = node.next;
        if index == first {
            return;
        }
    }
}
