//! What each node reaches at each point of a sweep over a symmetric network.
//!
//! A node reaches its connected component, and from one point to the next the components only
//! merge. So one union-find structure serves the whole sweep (Newman and Ziff 2001).

use super::world_search::WorldSearch;
use super::worlds::{Searchable, Worlds};
use crate::models::coupled::{CoupledEdges, CoupledSir};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, filled};
use crate::support::parallel::Control;

const NEVER: u32 = u32::MAX;

/// The model has one edge for each pair of nodes, and fixed periods.
pub struct SweptPairs(pub CoupledSir);

impl Searchable for SweptPairs {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        let (graph, weights) = (self.0.graph(), &worlds.weights[..]);
        Ok(Search {
            model: &self.0,
            weights,
            sources: collected(graph.nodes().filter(|&node| graph.degree(node) > 0)),
            arrivals: collected((0..self.n_points()).map(|_| Arrivals::default())),
            first_points: filled(NEVER, weights.len()),
            parents: collected(graph.nodes()),
            totals: copied(weights),
            joined: Buffer::new(),
        })
    }

    fn n_points(&self) -> usize {
        self.0.points().count()
    }
}

/// What is new at one point.
#[derive(Default)]
struct Arrivals {
    pairs: Buffer<[u32; 2]>,
    /// The roots that are no longer alone.
    roots: Buffer<Root>,
}

#[derive(Clone, Copy)]
struct Root {
    place: u32,
    /// A node of its component, at or near the top.
    above: u32,
    weight: u64,
}

struct Search<'a> {
    model: &'a CoupledSir,
    weights: &'a [u64],
    sources: Vec<u32>,
    arrivals: Vec<Arrivals>,
    /// For each node, the first point at which it is in a live pair.
    first_points: Vec<u32>,
    parents: Vec<u32>,
    /// For the top node of each component, the weight of the component.
    totals: Vec<u64>,
    joined: Buffer<Root>,
}

impl WorldSearch for Search<'_> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        let (parents, totals) = (&mut self.parents[..], &mut self.totals[..]);
        for &source in &self.sources {
            control.check()?;
            self.model.draw(key, source, |target, point| {
                self.arrivals[point].pairs.push([source, target]);
                for node in [source, target] {
                    let first = &mut self.first_points[node as usize];
                    *first = (*first).min(point as u32);
                }
            });
        }
        for (place, &above) in (0..).zip(roots) {
            if let Some(new) = self
                .arrivals
                .get_mut(self.first_points[above as usize] as usize)
            {
                let weight = self.weights[above as usize];
                new.roots.push(Root {
                    place,
                    above,
                    weight,
                });
            }
        }
        self.joined.clear();
        for (point, new) in self.arrivals.iter_mut().enumerate() {
            control.check()?;
            for pair in new.pairs.iter() {
                let [u, v] = pair.map(|node| top(parents, node) as usize);
                if u != v {
                    let (heavy, light) = if totals[u] >= totals[v] {
                        (u, v)
                    } else {
                        (v, u)
                    };
                    parents[light] = heavy as u32;
                    totals[heavy] += totals[light];
                }
            }
            self.joined.extend(new.roots.drain(..));
            for root in self.joined.iter_mut() {
                root.above = top(parents, parents[root.above as usize]);
                let place = point * roots.len() + root.place as usize;
                record(place, totals[root.above as usize] - root.weight);
            }
        }
        for node in self
            .arrivals
            .iter_mut()
            .flat_map(|new| new.pairs.drain(..))
            .flatten()
        {
            let index = node as usize;
            (parents[index], totals[index]) = (node, self.weights[index]);
            self.first_points[index] = NEVER;
        }
        Ok(())
    }
}

/// The top node of a component. The path to it is halved on the way.
#[inline(always)]
fn top(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        let above = parents[parents[node as usize] as usize];
        (parents[node as usize], node) = (above, above);
    }
    node
}
