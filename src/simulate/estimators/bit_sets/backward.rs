//! The backward pass: what each node reaches in one world of a log without recovery.
//!
//! It runs the world's [`Unions`] on bit sets, with vector instructions. It takes the reached nodes
//! in blocks of at most 1,024, so its memory is 128 bytes for each node.

use std::ops::BitOr;

use super::sets::{NONE, Rows, Weights, combined, sets_in};
use crate::graph::Graph;
use crate::graph::components::Components;
use crate::models::{Contact, Contacts};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, filled};
use crate::support::parallel::{Control, vectorised};

/// The words in a narrow set and in a wide one.
const NARROW: usize = 2;
const WIDE: usize = 16;
/// The most nodes in a world for which narrow sets are faster.
const FEW_NODES: usize = 256;

/// How many sets the backward pass joins or counts in a world of so many contacts and nodes.
pub fn backward_work(live_contacts: f64, n_nodes: usize) -> f64 {
    let nodes = (2.0 * live_contacts).min(n_nodes as f64);
    (live_contacts + nodes) * (nodes / (64 * WIDE) as f64).ceil()
}

pub(super) struct Backward<'a> {
    weights: Weights<'a>,
    unions: Unions,
    words: Buffer<u64>,
    /// For each row, the weight that it reaches, with its own.
    totals: Buffer<u64>,
    /// For each four bits of a block, the weight of each of their 16 subsets.
    subset_weights: Buffer<[u64; 16]>,
}

impl<'a> Backward<'a> {
    pub fn new(model: &Contacts, weights: Weights<'a>) -> Self {
        Self {
            weights,
            unions: Unions::new(weights.of_nodes.len(), model.log().timing().chain_ties),
            words: Buffer::new(),
            totals: Buffer::new(),
            subset_weights: Buffer::new(),
        }
    }

    #[inline(always)]
    fn join<const WORDS: usize>(&mut self, control: &Control) -> Result<()> {
        let (nodes, mut program) = (&self.unions.rows.nodes[..], &self.unions.program[..]);
        self.totals.clear();
        self.totals.resize(nodes.len(), 0);
        for (block, first) in nodes.chunks(64 * WORDS).zip((0..).step_by(64 * WORDS)) {
            control.check()?;
            let weight = |bit: usize| block.get(bit).map_or(0, |&v| self.weights.of(v));
            self.words.clear();
            let sets = sets_in::<WORDS>(&mut self.words, self.unions.n_rows());
            for bit in 0..block.len() {
                sets[first + bit][bit / 64] = u64::from(weight(bit) > 0) << (bit % 64);
            }
            // Until the program reads a row of this block or a later one, it joins empty sets.
            let is_late = |&row: &u32| (first..nodes.len()).contains(&(row as usize));
            let idle = program.iter().take_while(|u| !u.of.iter().any(is_late));
            program = &program[idle.count()..];
            for &Union { into, of: [a, b] } in program {
                sets[into as usize] = combined(sets[a as usize], sets[b as usize], u64::bitor);
            }

            if let Some(weight) = self.weights.common {
                for (total, set) in self.totals.iter_mut().zip(sets) {
                    *total += weight * set.iter().map(|w| u64::from(w.count_ones())).sum::<u64>();
                }
                continue;
            }
            self.subset_weights.clear();
            self.subset_weights.extend((0..16 * WORDS).map(|four| {
                let mut sums = [0; 16];
                for subset in 1..16usize {
                    let lowest = 4 * four + subset.trailing_zeros() as usize;
                    sums[subset] = sums[subset & (subset - 1)] + weight(lowest);
                }
                sums
            }));
            for (total, set) in self.totals.iter_mut().zip(sets) {
                let words = set.iter().zip(self.subset_weights.as_chunks::<16>().0);
                for (word, tables) in words.filter(|entry| *entry.0 != 0) {
                    *total += (0..16)
                        .map(|i| tables[i][(word >> (4 * i)) as usize & 15])
                        .sum::<u64>();
                }
            }
        }
        Ok(())
    }

    /// Calls `record(root, weight reached)` for the roots among the nodes of the `live` contacts,
    /// which are in the order of time. It uses them up.
    pub fn spreads(
        &mut self,
        live: &mut [Contact],
        is_root: impl Fn(u32) -> bool,
        control: &Control,
        mut record: impl FnMut(u32, u64),
    ) -> Result<()> {
        self.unions.set(live, control)?;
        vectorised(
            self.weights.arch,
            #[inline(always)]
            || match self.unions.rows.nodes.len() <= FEW_NODES {
                true => self.join::<NARROW>(control),
                false => self.join::<WIDE>(control),
            },
        )?;
        for (&node, total) in self.unions.rows.nodes.iter().zip(self.totals.iter()) {
            if is_root(node) {
                record(node, total - self.weights.of(node));
            }
        }
        Ok(())
    }
}

/// Replaces the set in row `into` by the union of those in the rows `of`.
#[derive(Debug, Clone, Copy)]
struct Union {
    into: u32,
    of: [u32; 2],
}

impl Union {
    #[inline(always)]
    fn add(into: u32, other: u32) -> Self {
        Self {
            into,
            of: [into, other],
        }
    }

    #[inline(always)]
    fn copy(into: u32, other: u32) -> Self {
        Self {
            into,
            of: [other; 2],
        }
    }
}

/// One world of a contact log, as a program of unions of sets.
///
/// Each node has the set of the nodes that it reaches, which at first holds only itself. Going from
/// the last live contact to the first, a contact u → v adds the set of v to that of u. Contacts of
/// one time must read the sets as they were before it, or, with chained ties, as they are after it.
struct Unions {
    chain_ties: bool,
    /// The nodes of the live contacts, in the order in which the program first names them.
    rows: Rows,
    program: Buffer<Union>,
    /// The rows after those of the nodes, which hold copies.
    spare_rows: usize,
    /// For each row, a note about the contacts of one time. It is `NONE` between them.
    marks: Vec<u32>,
}

impl Unions {
    fn new(n_nodes: usize, chain_ties: bool) -> Self {
        Self {
            chain_ties,
            rows: Rows::new(n_nodes),
            program: Buffer::new(),
            spare_rows: 0,
            marks: filled(NONE, n_nodes),
        }
    }

    fn n_rows(&self) -> usize {
        self.rows.nodes.len() + self.spare_rows
    }

    /// Makes the program for the `live` contacts, which are in the order of time. It uses them up.
    fn set(&mut self, live: &mut [Contact], control: &Control) -> Result<()> {
        self.rows.clear();
        self.rows.number(
            live.iter_mut()
                .rev()
                .map(|c| [&mut c.source, &mut c.target]),
        );
        self.program.clear();
        self.spare_rows = 0;
        for tied in live.chunk_by_mut(|a, b| a.tick == b.tick).rev() {
            if let [only] = tied {
                self.program.push(Union::add(only.source, only.target));
            } else if !self.has_path_of_two(tied) {
                self.program
                    .extend(tied.iter().map(|c| Union::add(c.source, c.target)));
            } else if self.chain_ties {
                self.add_chained(tied, control)?;
            } else {
                self.add_separate(tied);
            }
        }
        Ok(())
    }

    /// Whether the target of one of the contacts is the source of another.
    #[inline]
    fn has_path_of_two(&mut self, tied: &[Contact]) -> bool {
        if let [a, b] = tied {
            return (a.target == b.source) | (b.target == a.source);
        }
        tied.iter().for_each(|c| self.marks[c.source as usize] = 0);
        let found = tied.iter().any(|c| self.marks[c.target as usize] == 0);
        tied.iter()
            .for_each(|c| self.marks[c.source as usize] = NONE);
        found
    }

    /// The sources read copies of the sets of the targets.
    fn add_separate(&mut self, tied: &[Contact]) {
        let mut copies = 0;
        for contact in tied {
            let copy = &mut self.marks[contact.target as usize];
            if *copy == NONE {
                *copy = (self.rows.nodes.len() + copies) as u32;
                copies += 1;
                self.program.push(Union::copy(*copy, contact.target));
            }
        }
        self.spare_rows = self.spare_rows.max(copies);
        let read_copy = |c: &Contact| Union::add(c.source, self.marks[c.target as usize]);
        self.program.extend(tied.iter().map(read_copy));
        tied.iter()
            .for_each(|c| self.marks[c.target as usize] = NONE);
    }

    /// Each strongly connected component gets one set, after those that it reaches.
    fn add_chained(&mut self, tied: &mut [Contact], control: &Control) -> Result<()> {
        let mut rows = collected(tied.iter().flat_map(|c| [c.source, c.target]));
        rows.sort_unstable();
        rows.dedup();
        control.check()?;
        (0..)
            .zip(&rows)
            .for_each(|(i, &row)| self.marks[row as usize] = i);
        tied.sort_unstable();
        control.check()?;
        let distinct = tied.chunk_by(|a, b| a == b).map(|same| same[0]);
        let (mut offsets, mut targets) = (filled(0, rows.len() + 1), Buffer::new());
        for contact in distinct {
            offsets[self.marks[contact.source as usize] as usize + 1] += 1;
            targets.push(self.marks[contact.target as usize]);
        }
        (1..offsets.len()).for_each(|i| offsets[i] += offsets[i - 1]);
        rows.iter().for_each(|&row| self.marks[row as usize] = NONE);
        let certain = filled(1.0, targets.len());
        let graph = Graph::new(offsets, targets.into(), certain)?;

        let components = Components::new(&graph, control)?;
        for members in (0..components.count()).map(|c| components.members(c)) {
            let first = rows[members[0] as usize];
            let reached = members.iter().flat_map(|&member| graph.row(member).0);
            self.program
                .extend(reached.map(|&v| Union::add(first, rows[v as usize])));
            self.program.extend(
                members[1..]
                    .iter()
                    .map(|&v| Union::copy(rows[v as usize], first)),
            );
        }
        Ok(())
    }
}
