//! One world of a contact log, as a program of unions of sets.
//!
//! Each node has the set of the nodes that it reaches, which at first holds only itself. Going from
//! the last live contact to the first, a contact u → v adds the set of v to that of u. Contacts of
//! one time must read the sets as they were before it, or, with chained ties, as they are after it.

use crate::graph::Graph;
use crate::graph::components::Components;
use crate::models::Contact;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, filled};
use crate::support::parallel::Control;

const NONE: u32 = u32::MAX;

/// Replaces the set in row `into` by the union of those in the rows `of`.
#[derive(Debug, Clone, Copy)]
pub struct Union {
    pub into: u32,
    pub of: [u32; 2],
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

pub struct Unions {
    chain_ties: bool,
    /// The nodes of the live contacts, in the order in which the program first names them. Each has
    /// the row of its position here.
    nodes: Buffer<u32>,
    row_of: Vec<u32>,
    program: Buffer<Union>,
    /// The rows after those of the nodes, which hold copies.
    spare_rows: usize,
    /// For each row, a note about the contacts of one time. It is `NONE` between them.
    marks: Vec<u32>,
}

impl Unions {
    pub fn new(n_nodes: usize, chain_ties: bool) -> Self {
        Self {
            chain_ties,
            nodes: Buffer::new(),
            row_of: filled(NONE, n_nodes),
            program: Buffer::new(),
            spare_rows: 0,
            marks: filled(NONE, n_nodes),
        }
    }

    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// The row of `node`, if it is in a live contact.
    #[inline]
    pub fn row_of(&self, node: u32) -> Option<usize> {
        let row = self.row_of[node as usize];
        (row != NONE).then_some(row as usize)
    }

    pub fn n_rows(&self) -> usize {
        self.nodes.len() + self.spare_rows
    }

    pub fn program(&self) -> &[Union] {
        &self.program
    }

    /// Makes the program for the `live` contacts, which are in the order of time. It uses them up.
    pub fn set(&mut self, live: &mut [Contact], control: &Control) -> Result<()> {
        self.number_rows(live);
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

    /// Gives each node of a contact its row, and puts the rows in place of the nodes.
    fn number_rows(&mut self, live: &mut [Contact]) {
        for &node in self.nodes.iter() {
            self.row_of[node as usize] = NONE;
        }
        self.nodes
            .resize((2 * live.len()).min(self.row_of.len()) + 1, 0);
        let (nodes, row_of, mut count) = (&mut self.nodes[..], &mut self.row_of[..], 0);
        for contact in live.iter_mut().rev() {
            for end in [&mut contact.source, &mut contact.target] {
                // A known row is below `count`, so this needs no branch.
                let row = row_of[*end as usize].min(count);
                (nodes[count as usize], row_of[*end as usize]) = (*end, row);
                (*end, count) = (row, count + u32::from(row == count));
            }
        }
        self.nodes.truncate(count as usize);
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
                *copy = (self.nodes.len() + copies) as u32;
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
