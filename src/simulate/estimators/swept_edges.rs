//! What each node reaches at each point of a sweep over a directed network.
//!
//! The search goes from the last point to the first. Edges and roots only drop out on that way, so
//! the work follows the live edges.

use super::condensation::Condensation;
use super::live_edges::{EdgeList, Found, LiveEdges};
use super::world_search::WorldSearch;
use super::worlds::{Searchable, Worlds};
use crate::models::coupled::CoupledEdges;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;

pub struct SweptEdges<M>(pub M);

impl<M: CoupledEdges> Searchable for SweptEdges<M> {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        let n_nodes = worlds.weights.len();
        Ok(Search {
            model: &self.0,
            steps: worlds.steps,
            edges: Buffer::new(),
            found: Found::new(n_nodes),
            nodes: Buffer::new(),
            places: Buffer::new(),
            list: EdgeList::default(),
            live: LiveEdges::new(n_nodes),
            condensation: Condensation::new(&worlds.weights),
        })
    }

    fn n_points(&self) -> usize {
        self.0.points().count()
    }
}

struct Search<'a, M> {
    model: &'a M,
    steps: Option<u64>,
    /// The source, the target and the first point of each live edge.
    edges: Buffer<[u32; 3]>,
    found: Found,
    /// Scratch space for a list of nodes.
    nodes: Buffer<u32>,
    /// The places of the roots that still fire.
    places: Buffer<usize>,
    list: EdgeList,
    live: LiveEdges,
    condensation: Condensation<'a>,
}

impl<M: CoupledEdges> Search<'_, M> {
    /// Draws the edges within `steps` of the `roots` at the last point.
    fn draw(&mut self, key: u64, roots: &[u32], control: &Control) -> Result<()> {
        let (edges, found) = (&mut self.edges, &mut self.found);
        edges.clear();
        found.add(roots);
        let (mut done, mut step) = (0, 0);
        while done < found.nodes.len() && self.steps != Some(step) {
            self.nodes.clear();
            for &node in &found.nodes[done..] {
                control.check()?;
                self.model.draw(key, node, |target, point| {
                    edges.push([node, target, point as u32]);
                    self.nodes.push(target);
                });
            }
            (done, step) = (found.nodes.len(), step + 1);
            found.add(&self.nodes);
        }
        found.clear();
        Ok(())
    }
}

impl<M: CoupledEdges> WorldSearch for Search<'_, M> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        self.draw(key, roots, control)?;
        self.places.clear();
        self.places.extend(0..roots.len());
        for point in (0..self.model.points().count()).rev() {
            control.check()?;
            self.edges.retain(|edge| edge[2] as usize <= point);
            (self.edges.iter()).for_each(|&[source, target, _]| self.list.push(source, target));
            self.live.take(&mut self.list);
            self.places.retain(|&place| self.live.fires(roots[place]));
            if self.places.is_empty() {
                break;
            }
            self.nodes.clear();
            self.nodes
                .extend(self.places.iter().map(|&place| roots[place]));
            let record = |i: usize, outcome| record(point * roots.len() + self.places[i], outcome);
            (self.condensation).spreads(self.steps, &self.live, &self.nodes, control, record)?;
        }
        Ok(())
    }
}
