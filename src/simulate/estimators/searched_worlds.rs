//! Takes a few worlds out of the masks of all edges, and searches them in full.

use std::ops::Range;

use super::first_step::FirstSteps;
use super::live_edges::EdgeList;
use crate::graph::Graph;
use crate::models::{Mask, WORDS};
use crate::support::error::Result;
use crate::support::parallel::Control;

/// The bits of a word that stand for these worlds.
pub fn bits(worlds: &Range<u32>) -> u64 {
    u64::MAX >> (64 - worlds.len()) << worlds.start
}

/// The searched worlds of a mask, as lists of their live edges.
#[derive(Default)]
pub struct SearchedWorlds {
    lists: Vec<EdgeList>,
}

impl SearchedWorlds {
    /// Adds the `searched` worlds of each word to the sample of that word.
    pub fn search(
        &mut self,
        graph: &Graph,
        live: &[Mask],
        searched: &Range<u32>,
        steps: &mut FirstSteps,
        control: &Control,
    ) -> Result<()> {
        let (count, wanted) = (searched.len(), Mask([bits(searched); WORDS]));
        self.lists.resize_with(WORDS * count, Default::default);
        for node in graph.nodes() {
            for (&target, &live) in graph.row(node).0.iter().zip(&live[graph.span(node)]) {
                // The searched worlds of all words fit in one, so that a single loop serves them.
                let words = (live & wanted).0.into_iter().rev();
                let mut worlds = words.fold(0, |all, word| all << count | word >> searched.start);
                while worlds != 0 {
                    self.lists[worlds.trailing_zeros() as usize].push(node, target);
                    worlds &= worlds - 1;
                }
            }
        }
        for (i, list) in self.lists.iter_mut().enumerate() {
            steps.live.take(list);
            steps.add_world(i / count, (count as f64).recip(), control)?;
        }
        Ok(())
    }
}
