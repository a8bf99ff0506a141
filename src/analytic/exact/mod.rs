//! The exact spread of a seed that can reach few other nodes, however large the graph.
//!
//! Both dynamic programmes run over subsets of those nodes, held as bit masks. They only add and
//! multiply probabilities, so a spread of 1e-18 keeps all its digits.

mod timed;
mod untimed;

use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::{Control, map_seeds};

/// The most other nodes that a seed may reach.
pub const MOST_NODES: usize = 16;
/// With a limit on the steps, a seed that reaches more than this takes up to 700 MB, and all
/// threads.
const SMALL: usize = 12;

/// A seed and the nodes that it can reach, numbered from 0; the seed comes last.
struct Neighbourhood {
    /// `p[u][v]`, without the edges into the seed.
    p: Vec<[f64; MOST_NODES]>,
    values: Vec<f64>,
}

/// The seed, then the nodes within `steps` of it; none if they are too many.
fn neighbourhood(graph: &Graph, seed: u32, steps: Option<u64>) -> Option<Vec<u32>> {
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
    fn new(graph: &Graph, values: &[f64], mut nodes: Vec<u32>) -> Self {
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
    fn len(&self) -> usize {
        self.values.len()
    }

    /// For each set of other nodes, and the `extra` node with them, the probability that it hits
    /// each node and the probability that it misses.
    fn probabilities(&self, extra: Option<usize>, count: usize) -> Vec<HitProbabilities> {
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
struct HitProbabilities {
    hit: [f64; MOST_NODES],
    miss: [f64; MOST_NODES],
}

impl HitProbabilities {
    const NONE: Self = Self {
        hit: [0.0; MOST_NODES],
        miss: [1.0; MOST_NODES],
    };

    fn with(&self, row: &[f64; MOST_NODES]) -> Self {
        Self {
            hit: std::array::from_fn(|v| self.hit[v] + self.miss[v] * row[v]),
            miss: std::array::from_fn(|v| self.miss[v] * (1.0 - row[v])),
        }
    }
}

/// The members of a set, ascending.
fn members(set: usize) -> impl Iterator<Item = usize> {
    (0..MOST_NODES).filter(move |node| set >> node & 1 == 1)
}

/// The first of `seeds` that can reach too many nodes.
pub fn first_too_large(graph: &Graph, seeds: &[u32], steps: Option<u64>) -> Result<Option<u32>> {
    graph.check_nodes(seeds)?;
    Ok(seeds
        .iter()
        .copied()
        .find(|&seed| neighbourhood(graph, seed, steps).is_none()))
}

pub fn spreads(
    graph: &Graph,
    seeds: &[u32],
    steps: Option<u64>,
    values: Option<&[f64]>,
    control: &Control,
) -> Result<Vec<f64>> {
    graph.check_nodes(seeds)?;
    let values = graph.values_or_ones(values)?;
    let near = |seed| match neighbourhood(graph, seed, steps) {
        Some(nodes) => Ok(Neighbourhood::new(graph, &values, nodes)),
        None => Err(crate::support::error::Error::TooLarge),
    };
    // The heavy seeds are put off, to run one at a time.
    let light = map_seeds(
        seeds,
        control,
        || (),
        |(), seed| {
            let near = near(seed)?;
            match steps.filter(|&steps| steps < near.len() as u64) {
                None => untimed::spread(&near, control).map(Some),
                Some(steps) if steps <= 2 || near.len() <= SMALL => {
                    timed::spread(&near, steps, control).map(Some)
                }
                Some(_) => Ok(None),
            }
        },
    )?;
    let finish = |(known, &seed): (Option<f64>, &u32)| match known {
        Some(spread) => Ok(spread),
        None => timed::spread(&near(seed)?, steps.unwrap_or(0), control),
    };
    light.into_iter().zip(seeds).map(finish).collect()
}
