//! Unseen outcomes on a static network, from the probability that each edge is live.
//!
//! An edge is *uncertain* if its probability is below 1. A node's size is 0 exactly when its spread
//! is certain, which is when no uncertain edge can lead it to a node of positive value in time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::linalg::vectors::{UNBOUNDED, add, multiply};
use crate::linalg::walks::{Direction, series};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::{allocate, collected, copied};
use crate::support::parallel::Control;

/// A node of large value raises the sizes of the nodes up to this many steps before it.
const VALUE_STEPS: u64 = 6;
/// A node that activates many others at once raises the sizes up to this many steps before it.
pub(super) const HUB_STEPS: u64 = 3;
const NEVER: u64 = u64::MAX;

/// The fewest steps from a node to some goal, and the value that is found at that goal.
#[derive(Clone, Copy)]
struct Nearest {
    steps: u64,
    value: f64,
}

impl Nearest {
    /// A node as its own goal, if it has any value.
    fn own(value: f64) -> Self {
        let steps = if value > 0.0 { 0 } else { NEVER };
        Self { steps, value }
    }
}

/// For each node, the likely size of a cascade from it that has not been seen.
pub fn cascade_sizes(
    matrix: &Matrix,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Vec<f64>> {
    let (graph, values, last_step) = (matrix.graph(), &options.values, options.last_step());
    let mut sizes = value_behind_uncertain_edges(matrix, options, control)?;
    if last_step > 1 {
        // An unseen live edge brings its target, and at least what that activates in one more step.
        let with_next_step = add(values, &multiply(graph, values));
        let steps = Some((last_step - 1).min(HUB_STEPS));
        raise_to_typical(matrix, &mut sizes, &with_next_step, 1, steps, control)?;
    }
    if !options.unit {
        let steps = Some(last_step.min(VALUE_STEPS));
        raise_to_typical(matrix, &mut sizes, values, 2, steps, control)?;
    }
    Ok(sizes)
}

/// For each node, the likely size of an unseen outcome of the corrected estimator.
///
/// That outcome is a collision, which costs the value and the walk sum of the node that is hit. The
/// size is that of a typical node in reach, or that of the seed itself if it lies on a cycle and is
/// larger. It is never below the node's entry in `cascade_sizes`.
pub fn collision_sizes(
    matrix: &Matrix,
    options: &SpreadOptions,
    walk_sums: &[f64],
    cascade_sizes: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    let losses = add(&options.values, walk_sums);
    let mut sizes = copied(cascade_sizes);
    raise_to_typical(matrix, &mut sizes, &losses, 1, options.steps, control)?;
    for node in matrix.components(control)?.cyclic_nodes() {
        if sizes[node as usize] > 0.0 {
            sizes[node as usize] = sizes[node as usize].max(losses[node as usize]);
        }
    }
    Ok(sizes)
}

/// For each node, the value that its nearest uncertain edges lead to, or 0 if none does in time.
fn value_behind_uncertain_edges(
    matrix: &Matrix,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Vec<f64>> {
    let graph = matrix.graph();
    // First, each node's nearest node of positive value, along any edges.
    let mut valued = collected(options.values.iter().copied().map(Nearest::own));
    if options.values.contains(&0.0) {
        search_backwards(matrix.transposed(control)?, &mut valued, 0.0);
    }
    // Then the mean of those values over a node's own uncertain edges, each edge weighted by what
    // it adds to the spread.
    let own_edges = |node: u32| {
        let (mut steps, mut total, mut weighted) = (NEVER, 0.0, 0.0);
        for (target, p) in graph.edges(node).filter(|edge| edge.1 < 1.0) {
            let beyond = match options.unit {
                true => Nearest::own(1.0),
                false => valued[target as usize],
            };
            steps = steps.min(beyond.steps.saturating_add(1));
            let weight = p.max(1e-50) * beyond.value;
            (total, weighted) = (total + weight, weighted + weight * beyond.value);
        }
        let value = (weighted / total).max(f64::MIN_POSITIVE);
        Nearest { steps, value }
    };
    let mut uncertain = collected(graph.nodes().map(own_edges));
    // Last, a node takes over the uncertain edges of the nodes that it is certain to activate.
    if graph.probabilities().contains(&1.0) {
        search_backwards(matrix.transposed(control)?, &mut uncertain, 1.0);
    }
    let if_in_time =
        |nearest: Nearest| match nearest.steps < NEVER && nearest.steps <= options.last_step() {
            true => nearest.value,
            false => 0.0,
        };
    Ok(collected(uncertain.into_iter().map(if_in_time)))
}

/// Raises each size above 0 to the typical entry of `amounts` on the walks from its node.
///
/// The typical entry is a weighted mean. With `power` 1, each entry is weighted by its share of the
/// walks' total; with `power` 2, by its share of their variance, which favours large entries more.
fn raise_to_typical(
    matrix: &Matrix,
    sizes: &mut [f64],
    amounts: &[f64],
    power: i32,
    steps: Option<u64>,
    control: &Control,
) -> Result<()> {
    let over_walks = |power| {
        let powers = collected(amounts.iter().map(|amount| amount.powi(power)));
        let first_step = multiply(matrix.graph(), &powers);
        series(
            matrix,
            Direction::Forward,
            &first_step,
            steps,
            1e-2,
            control,
        )
    };
    for ((size, weighted), weight) in sizes
        .iter_mut()
        .zip(over_walks(power + 1)?)
        .zip(over_walks(power)?)
    {
        if *size > 0.0 && weighted < UNBOUNDED {
            *size = size.max(weighted / weight);
        }
    }
    Ok(())
}

/// Gives each node the nearest goal that it can reach along edges of probability `least` or more.
/// This is Dijkstra's algorithm on the in-edges, from all goals at once.
fn search_backwards(incoming: &Graph, nearest: &mut [Nearest], least: f64) {
    let entries = (incoming.nodes()).map(|node| Reverse((nearest[node as usize].steps, node)));
    let mut heap = BinaryHeap::from(collected(entries.filter(|entry| entry.0.0 < NEVER)));
    while let Some(Reverse((steps, node))) = heap.pop() {
        for (source, _) in incoming.edges(node).filter(|edge| edge.1 >= least) {
            if steps + 1 < nearest[source as usize].steps {
                nearest[source as usize] = Nearest {
                    steps: steps + 1,
                    value: nearest[node as usize].value,
                };
                allocate(|| heap.try_reserve(1));
                heap.push(Reverse((steps + 1, source)));
            }
        }
    }
}
