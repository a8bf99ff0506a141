//! The small part of a graph that one seed can reach, with its sets of nodes as bit masks.

use crate::graph::Graph;

/// The most other nodes that a seed may reach.
pub const MOST_NODES: usize = 16;

/// A seed and the nodes that it can reach, numbered from 0; the seed comes last.
pub struct Neighbourhood {
    /// `p[u][v]`, without the edges into the seed.
    pub p: Vec<[f64; MOST_NODES]>,
    pub values: Vec<f64>,
}

/// The seed, then the nodes within `steps` of it; none if they are too many.
pub fn nodes_in_reach(graph: &Graph, seed: u32, steps: Option<u64>) -> Option<Vec<u32>> {
    let mut nodes = vec![seed];
    let mut frontier = 0..1;
    for _ in 0..steps.unwrap_or(u64::MAX).min(MOST_NODES as u64 + 1) {
        for i in frontier.clone() {
            for &target in graph.row(nodes[i]).0 {
                if !nodes.contains(&target) {
                    if nodes.len() > MOST_NODES {
                        return None;
                    }
                    nodes.push(target);
                }
            }
        }
        frontier = frontier.end..nodes.len();
    }
    Some(nodes)
}

impl Neighbourhood {
    pub fn new(graph: &Graph, values: &[f64], mut nodes: Vec<u32>) -> Self {
        nodes.rotate_left(1);
        let others = &nodes[..nodes.len() - 1];
        let row = |&source: &u32| {
            let (targets, probabilities) = graph.row(source);
            let mut row = [0.0; MOST_NODES];
            for (p, other) in row.iter_mut().zip(others) {
                *p = targets
                    .binary_search(other)
                    .map_or(0.0, |edge| probabilities[edge]);
            }
            row
        };
        Self {
            p: nodes.iter().map(row).collect(),
            values: others.iter().map(|&node| values[node as usize]).collect(),
        }
    }

    /// The number of other nodes, which is also the seed's number.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// For each set of other nodes, and the `extra` node with them, the probability that it hits
    /// each node and the probability that it misses.
    pub fn probabilities(&self, extra: Option<usize>, count: usize) -> Vec<HitProbabilities> {
        let mut table = vec![HitProbabilities::NONE];
        if let Some(node) = extra {
            table[0] = HitProbabilities::NONE.with(&self.p[node]);
        }
        for node in 0..count {
            for set in 0..1 << node {
                table.push(table[set].with(&self.p[node]));
            }
        }
        table
    }
}

#[derive(Clone, Copy)]
pub struct HitProbabilities {
    pub hit: [f64; MOST_NODES],
    pub miss: [f64; MOST_NODES],
}

impl HitProbabilities {
    pub const NONE: Self = Self {
        hit: [0.0; MOST_NODES],
        miss: [1.0; MOST_NODES],
    };

    pub fn with(&self, row: &[f64; MOST_NODES]) -> Self {
        Self {
            hit: std::array::from_fn(|v| self.hit[v] + self.miss[v] * row[v]),
            miss: std::array::from_fn(|v| self.miss[v] * (1.0 - row[v])),
        }
    }
}

/// The members of a set, ascending.
pub fn members(set: usize) -> impl Iterator<Item = usize> {
    (0..MOST_NODES).filter(move |node| set >> node & 1 == 1)
}
