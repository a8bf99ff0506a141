//! Greedy maximum coverage of sampled node sets, with an upper bound on the best possible.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, filled, zeroed};
use crate::support::parallel::Control;

/// What greedy choice is sure to get of the optimum.
pub const GREEDY: f64 = 1.0 - 1.0 / std::f64::consts::E;

/// Sets of nodes, laid end to end.
#[derive(Default)]
pub struct Block {
    pub members: Buffer<u32>,
    pub sizes: Buffer<u32>,
}

#[derive(Default)]
pub struct Sets {
    members: Buffer<u32>,
    ends: Buffer<usize>,
}

/// What one node of a greedy choice adds to those before it.
pub struct Pick {
    pub score: f64,
    pub sets: usize,
    /// The members of those sets.
    pub entries: usize,
}

/// A greedy choice. Scores count sets, plus the chosen nodes' bonuses.
pub struct Cover {
    pub nodes: Vec<u32>,
    pub picks: Buffer<Pick>,
    pub covered: f64,
    pub score: f64,
    /// No choice of as many candidates scores more.
    pub most_score: f64,
}

impl Sets {
    /// Sets are numbered in 32 bits.
    pub const MOST: usize = 1 << 31;

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn entries(&self) -> usize {
        self.members.len()
    }

    /// The peak memory of the sets with their index.
    pub fn bytes(&self) -> f64 {
        Self::bytes_for(self.len() as f64, self.entries() as f64)
    }

    pub fn bytes_for(sets: f64, entries: f64) -> f64 {
        8.0 * entries + 13.0 * sets
    }

    pub fn extend(&mut self, blocks: Vec<Block>) {
        self.members
            .reserve_exact(blocks.iter().map(|block| block.members.len()).sum());
        self.ends
            .reserve_exact(blocks.iter().map(|block| block.sizes.len()).sum());
        for block in blocks {
            let mut end = self.members.len();
            self.members.extend_from_slice(&block.members);
            self.ends.extend(block.sizes.iter().map(|&size| {
                end += size as usize;
                end
            }));
        }
    }

    fn set(&self, set: usize) -> &[u32] {
        let start = set.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.members[start..self.ends[set]]
    }

    /// Picks `k` candidates, each time the one that adds most; ties go to the lowest node.
    pub fn cover(
        &self,
        k: usize,
        candidates: &[u32],
        bonus: &[f64],
        control: &Control,
    ) -> Result<Cover> {
        let mut open = zeroed::<u32>(bonus.len());
        for members in self.members.chunks(1 << 20) {
            control.check()?;
            members.iter().for_each(|&node| open[node as usize] += 1);
        }
        let (starts, holders) = self.index(&open, control)?;
        let gain = |open: &[u32], node: u32| f64::from(open[node as usize]) + bonus[node as usize];
        // The bits of floats that are 0 or more sort as the floats do.
        let entry = |open: &[u32], node: u32| (gain(open, node).to_bits(), Reverse(node));
        let mut heap =
            BinaryHeap::from(collected(candidates.iter().map(|&node| entry(&open, node))));
        let mut done = zeroed(self.len());
        let mut cover = Cover {
            nodes: Buffer::with_capacity(k).into(),
            picks: Buffer::with_capacity(k),
            covered: 0.0,
            score: 0.0,
            most_score: f64::INFINITY,
        };
        while cover.nodes.len() < k {
            let Some(stale) = heap.pop() else { break };
            let Reverse(node) = stale.1;
            if entry(&open, node) != stale {
                heap.push(entry(&open, node));
                continue;
            }
            cover.nodes.push(node);
            let mut pick = Pick {
                score: gain(&open, node),
                sets: open[node as usize] as usize,
                entries: 0,
            };
            for &set in &holders[starts[node as usize]..starts[node as usize + 1]] {
                if !std::mem::replace(&mut done[set as usize], true) {
                    control.check()?;
                    let members = self.set(set as usize);
                    members.iter().for_each(|&v| open[v as usize] -= 1);
                    pick.entries += members.len();
                }
            }
            cover.score += pick.score;
            cover.covered += pick.sets as f64;
            cover.picks.push(pick);
            if cover.nodes.len().is_power_of_two() {
                // By submodularity, the optimum is within the k best next gains of any choice.
                let mut gains = collected(heap.iter().map(|entry| gain(&open, entry.1.0)));
                if gains.len() > k {
                    gains.select_nth_unstable_by(k, |a, b| b.total_cmp(a));
                }
                let best: f64 = gains.iter().take(k).sum();
                cover.most_score = cover.most_score.min(cover.score + best);
            }
        }
        cover.most_score = cover.most_score.min(cover.score / GREEDY);
        Ok(cover)
    }

    /// For each node, the sets that hold it, as row starts and rows.
    fn index(&self, counts: &[u32], control: &Control) -> Result<(Vec<usize>, Vec<u32>)> {
        let mut starts = zeroed(counts.len() + 1);
        for (node, &count) in counts.iter().enumerate() {
            starts[node + 1] = starts[node] + count as usize;
        }
        let mut free = copied(&starts);
        let mut holders = filled(0, self.entries());
        for set in 0..self.len() {
            control.check()?;
            for &node in self.set(set) {
                holders[free[node as usize]] = set as u32;
                free[node as usize] += 1;
            }
        }
        Ok((starts, holders))
    }
}
