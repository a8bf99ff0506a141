//! What each node reaches at each point of a sweep over a log of contacts.

use super::bit_sets::BitSets;
use super::world_search::WorldSearch;
use super::worlds::{Searchable, Worlds};
use crate::models::Contact;
use crate::models::coupled::{CoupledCascades, CoupledContacts};
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;

/// Without recovery, one pass over the live contacts of a point serves all roots.
pub struct SweptContacts(pub CoupledContacts);

impl Searchable for SweptContacts {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        Ok(Passes {
            coupled: &self.0,
            drawn: Buffer::new(),
            live: Buffer::new(),
            sets: BitSets::new(&self.0.model, &worlds.weights),
        })
    }

    fn n_points(&self) -> usize {
        self.0.points().count()
    }
}

struct Passes<'a> {
    coupled: &'a CoupledContacts,
    drawn: Buffer<(Contact, usize)>,
    live: Buffer<Contact>,
    sets: BitSets<'a>,
}

impl WorldSearch for Passes<'_> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        self.coupled.draw_world(key, &mut self.drawn);
        for point in (0..self.coupled.points().count()).rev() {
            self.drawn.retain(|contact| contact.1 <= point);
            self.live.clear();
            self.live.extend(self.drawn.iter().map(|contact| contact.0));
            let record = |i, outcome| record(point * roots.len() + i, outcome);
            self.sets.spreads(&mut self.live, roots, control, record)?;
        }
        Ok(())
    }
}

/// With recovery, each root has a cascade of its own at each point.
pub struct SweptRecovery(pub CoupledContacts);

impl Searchable for SweptRecovery {
    fn search<'a>(&'a self, worlds: &'a Worlds, _: &Control) -> Result<impl WorldSearch> {
        Ok(Cascades {
            cascades: CoupledCascades::new(&self.0),
            weights: &worlds.weights,
            n_points: self.n_points(),
        })
    }

    fn n_points(&self) -> usize {
        self.0.points().count()
    }
}

struct Cascades<'a> {
    cascades: CoupledCascades<'a>,
    weights: &'a [u64],
    n_points: usize,
}

impl WorldSearch for Cascades<'_> {
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        for (i, &root) in roots.iter().enumerate() {
            for point in (0..self.n_points).rev() {
                control.check()?;
                let reached = self.cascades.reached(key, root, point);
                // The root's own window is the same at all points, so it is silent at earlier ones.
                if reached.is_empty() {
                    break;
                }
                let weight = reached
                    .iter()
                    .map(|&node| self.weights[node as usize])
                    .sum();
                record(point * roots.len() + i, weight);
            }
        }
        Ok(())
    }
}
