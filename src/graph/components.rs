//! Strongly connected components, by Tarjan's algorithm with an explicit stack.

use super::csr::Graph;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory::{Buffer, collected, copied, filled};
use crate::support::parallel::Control;

const UNSEEN: u32 = 0;
const ASSIGNED: u32 = u32::MAX;

/// The components, each one after all those that it can reach.
#[derive(Debug)]
pub struct Components(Lists<u32>);

struct Visit {
    node: u32,
    number: u32,
    next_edge: usize,
}

impl Components {
    pub fn new(graph: &Graph, control: &Control) -> Result<Self> {
        let mut found = Self(Lists::default());
        let mut low = filled(UNSEEN, graph.n_nodes());
        let mut open = Buffer::new();
        let mut path: Buffer<Visit> = Buffer::new();
        let mut count = 0;
        for root in graph.nodes() {
            let mut entering = (low[root as usize] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    control.check()?;
                    count += 1;
                    low[node as usize] = count;
                    open.push(node);
                    path.push(Visit {
                        node,
                        number: count,
                        next_edge: 0,
                    });
                }
                let Some(visit) = path.last_mut() else { break };
                let mut lowest = low[visit.node as usize];
                for &target in &graph.row(visit.node).0[visit.next_edge..] {
                    if low[target as usize] == UNSEEN {
                        entering = Some(target);
                        break;
                    }
                    lowest = lowest.min(low[target as usize]);
                    visit.next_edge += 1;
                }
                low[visit.node as usize] = lowest;
                if entering.is_none() {
                    if lowest == visit.number {
                        found.close(visit.node, &mut open, &mut low);
                    }
                    path.pop();
                }
            }
        }
        Ok(found)
    }

    fn close(&mut self, root: u32, open: &mut Vec<u32>, low: &mut [u32]) {
        while let Some(member) = open.pop() {
            low[member as usize] = ASSIGNED;
            self.0.push(member);
            if member == root {
                break;
            }
        }
        self.0.end_row();
    }

    pub fn count(&self) -> usize {
        self.0.n_rows()
    }

    /// A component's nodes, deepest in the search first: along a ring, against its direction.
    pub fn members(&self, component: usize) -> &[u32] {
        self.0.row(component)
    }

    /// A component's nodes in ascending order.
    pub fn sorted_members(&self, component: usize) -> Vec<u32> {
        let mut members = copied(self.members(component));
        members.sort_unstable();
        members
    }

    /// The nodes that lie on a cycle.
    pub fn cyclic_nodes(&self) -> Vec<u32> {
        let all = (0..self.count()).map(|c| self.members(c));
        collected(all.filter(|members| members.len() > 1).flatten().copied())
    }

    /// The components that hold a cycle, from the largest on.
    pub fn cyclic(&self) -> Vec<usize> {
        let size = |component: usize| self.members(component).len();
        let mut cyclic = collected((0..self.count()).filter(|&c| size(c) > 1));
        cyclic.sort_unstable_by_key(|&c| (std::cmp::Reverse(size(c)), c));
        cyclic
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_those_they_reach() {
        let edges = [(0, 1), (1, 0), (1, 2), (2, 3), (3, 4), (4, 2), (5, 0)];
        let graph = Graph::from_edges(6, &edges.map(|(u, v)| (u, v, 0.5))).unwrap();
        let found = Components::new(&graph, &Control::default()).unwrap();
        let all: Vec<_> = (0..found.count()).map(|c| found.members(c)).collect();
        assert_eq!(all, [&[4, 3, 2][..], &[1, 0], &[5]]);
    }
}
