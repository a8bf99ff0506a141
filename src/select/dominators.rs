//! What each node of a small flow graph cuts off from the root, by the Semi-NCA algorithm.

use crate::support::memory::Buffer;

const NONE: u32 = u32::MAX;

/// Adjacency lists, as chains through the edges.
#[derive(Default)]
struct Lists {
    first: Buffer<u32>,
    next: Buffer<u32>,
}

impl Lists {
    fn fill(&mut self, n_nodes: usize, owners: impl Iterator<Item = u32>) {
        self.first.clear();
        self.first.resize(n_nodes, NONE);
        self.next.clear();
        for (edge, owner) in (0..).zip(owners) {
            self.next
                .push(std::mem::replace(&mut self.first[owner as usize], edge));
        }
    }
}

/// A reached node. All references are to numbers in depth-first order.
#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    /// The parent in the search, and at the end the immediate dominator.
    dominator: u32,
    semi: u32,
    /// A shortcut up the search tree, and the least `semi` along it.
    ancestor: u32,
    least: u32,
}

/// Scratch space.
#[derive(Default)]
pub struct Dominators {
    outgoing: Lists,
    incoming: Lists,
    number: Buffer<u32>,
    visits: Buffer<Visit>,
    stack: Buffer<u32>,
}

impl Dominators {
    /// Sets `cut[v]` to the value of the nodes that node 0 reaches only through v, v included.
    /// A node without a value is removed.
    pub fn cut_off(
        &mut self,
        edges: &[[u32; 2]],
        value: impl Fn(u32) -> Option<f64>,
        cut: &mut [f64],
    ) {
        cut.fill(0.0);
        if value(0).is_none() {
            return;
        }
        self.search(cut.len(), edges, |node| value(node).is_some());
        // In a tree, each node's parent dominates it.
        if edges.len() >= cut.len() {
            self.dominate(edges);
        }
        for visit in self.visits[1..].iter().rev() {
            cut[visit.node as usize] += value(visit.node).unwrap_or(0.0);
            cut[self.visits[visit.dominator as usize].node as usize] += cut[visit.node as usize];
        }
    }

    fn search(&mut self, n_nodes: usize, edges: &[[u32; 2]], present: impl Fn(u32) -> bool) {
        self.outgoing
            .fill(n_nodes, edges.iter().map(|edge| edge[0]));
        self.number.clear();
        self.number.resize(n_nodes, NONE);
        self.visits.clear();
        self.enter(0, 0);
        while let Some(&from) = self.stack.last() {
            let edge = &mut self.outgoing.first[self.visits[from as usize].node as usize];
            if *edge == NONE {
                self.stack.pop();
                continue;
            }
            let target = edges[*edge as usize][1];
            *edge = self.outgoing.next[*edge as usize];
            if self.number[target as usize] == NONE && present(target) {
                self.enter(target, from);
            }
        }
    }

    fn enter(&mut self, node: u32, parent: u32) {
        let number = self.visits.len() as u32;
        self.number[node as usize] = number;
        self.stack.push(number);
        self.visits.push(Visit {
            node,
            dominator: parent,
            semi: number,
            ancestor: parent,
            least: number,
        });
    }

    fn dominate(&mut self, edges: &[[u32; 2]]) {
        self.incoming
            .fill(self.number.len(), edges.iter().map(|edge| edge[1]));
        for at in (1..self.visits.len()).rev() {
            let mut semi = at as u32;
            let mut edge = self.incoming.first[self.visits[at].node as usize];
            while edge != NONE {
                let from = self.number[edges[edge as usize][0] as usize];
                if from != NONE {
                    semi = semi.min(self.least_above(from, at as u32));
                }
                edge = self.incoming.next[edge as usize];
            }
            (self.visits[at].semi, self.visits[at].least) = (semi, semi);
        }
        for at in 1..self.visits.len() {
            let Visit {
                mut dominator,
                semi,
                ..
            } = self.visits[at];
            while dominator > semi {
                dominator = self.visits[dominator as usize].dominator;
            }
            self.visits[at].dominator = dominator;
        }
    }

    /// The least `semi` on the tree path up from `from` through numbers above `done`, which it
    /// shortens; `from` itself if that is not above `done`.
    fn least_above(&mut self, from: u32, done: u32) -> u32 {
        let mut top = from;
        while top > done && self.visits[top as usize].ancestor > done {
            self.stack.push(top);
            top = self.visits[top as usize].ancestor;
        }
        while let Some(below) = self.stack.pop() {
            let Visit {
                ancestor, least, ..
            } = self.visits[top as usize];
            let visit = &mut self.visits[below as usize];
            (visit.ancestor, visit.least) = (ancestor, visit.least.min(least));
            top = below;
        }
        self.visits[from as usize].least
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::{Purpose, Rng};

    fn reached(n: usize, edges: &[[u32; 2]], removed: [u32; 2]) -> f64 {
        let mut seen = vec![false; n];
        seen[0] = !removed.contains(&0);
        for _ in 0..n {
            for &[u, v] in edges {
                seen[v as usize] |= seen[u as usize] && !removed.contains(&v);
            }
        }
        seen[1..].iter().map(|&seen| f64::from(seen)).sum()
    }

    #[test]
    fn cuts_match_removing_each_node() {
        let mut rng = Rng::new(0, Purpose::Select, [0, 0]);
        let mut below = |count: u32| (rng.uniform() * f64::from(count)) as u32;
        let mut dominators = Dominators::default();
        for _ in 0..2000 {
            let n = 2 + below(14);
            let mut edges: Vec<_> = (1..n).map(|v| [v - 1 - below(v.min(3)), v]).collect();
            edges.extend((0..below(n)).map(|_| [below(n), 1 + below(n - 1)]));
            let gone = below(3 * n);
            let mut cut = vec![0.0; n as usize];
            dominators.cut_off(&edges, |node| (node != gone).then_some(1.0), &mut cut);
            let whole = reached(cut.len(), &edges, [gone; 2]);
            for node in 0..n {
                assert_eq!(
                    cut[node as usize],
                    whole - reached(cut.len(), &edges, [gone, node])
                );
            }
        }
    }
}
