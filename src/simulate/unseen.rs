//! Which spreads are uncertain, and how large an outcome that was never seen would be.
//!
//! Trials that all agree have no variance, yet prove nothing. Intervals therefore allow for a few
//! unseen outcomes of the size found here.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Model;
use crate::graph::Graph;
use crate::graph::search::reach;
use crate::linalg::Matrix;
use crate::linalg::vectors::{UNBOUNDED, add, multiply};
use crate::linalg::walks::{Direction, series};
use crate::support::error::Result;
use crate::support::parallel::Control;

/// Values count towards a floor from this many steps away.
const VALUE_STEPS: u64 = 6;
/// So do nodes that activate many at once, from this many.
const GATEWAY_STEPS: u64 = 3;
const NEVER: u64 = u64::MAX;

/// The fewest steps to some goal, and the value found there.
#[derive(Clone, Copy)]
struct Nearest {
    steps: u64,
    value: f64,
}

/// For each node, the value at stake behind its nearest uncertain edges, or 0 if there are none.
pub fn floors(model: &Model, control: &Control) -> Result<Vec<f64>> {
    let graph = model.network.graph();
    let own = |&value: &f64| Nearest {
        steps: if value > 0.0 { 0 } else { NEVER },
        value,
    };
    let mut valued: Vec<Nearest> = model.values.iter().map(own).collect();
    if model.values.contains(&0.0) {
        spread_back(
            model.network.matrix().transposed(control)?,
            &mut valued,
            0.0,
        );
    }
    let at_stake = |node: u32| {
        let (mut steps, mut mass, mut squares) = (NEVER, 0.0, 0.0);
        for (target, p) in graph.edges(node).filter(|edge| edge.1 < 1.0) {
            let beyond = match model.unit {
                true => own(&1.0),
                false => valued[target as usize],
            };
            steps = steps.min(beyond.steps.saturating_add(1));
            let weight = p.max(1e-50) * beyond.value;
            (mass, squares) = (mass + weight, squares + weight * beyond.value);
        }
        let value = (squares / mass).max(f64::MIN_POSITIVE);
        Nearest { steps, value }
    };
    let mut uncertain: Vec<Nearest> = graph.nodes().map(at_stake).collect();
    if graph.probabilities().contains(&1.0) {
        spread_back(
            model.network.matrix().transposed(control)?,
            &mut uncertain,
            1.0,
        );
    }
    let in_time = |nearest: &Nearest| nearest.steps < NEVER && nearest.steps <= model.horizon();
    let floor = |nearest: Nearest| {
        if in_time(&nearest) {
            nearest.value
        } else {
            0.0
        }
    };
    let mut floors: Vec<f64> = uncertain.into_iter().map(floor).collect();
    if model.horizon() > 1 {
        // An unseen edge brings its target, and at the least what that activates in one step.
        let sizes = add(&model.values, &multiply(graph, &model.values));
        let steps = Some((model.horizon() - 1).min(GATEWAY_STEPS));
        raise_to_typical(
            model.network.matrix(),
            &mut floors,
            &sizes,
            1,
            steps,
            control,
        )?;
    }
    if !model.unit {
        let steps = Some(model.horizon().min(VALUE_STEPS));
        raise_to_typical(
            model.network.matrix(),
            &mut floors,
            &model.values,
            2,
            steps,
            control,
        )?;
    }
    Ok(floors)
}

/// Raises each non-zero floor to the mean of the `sizes` that its node's walks meet, each weighed
/// by its `power`: by its share of the mean for 1, and of the variance for 2.
pub fn raise_to_typical(
    matrix: &Matrix,
    floors: &mut [f64],
    sizes: &[f64],
    power: i32,
    steps: Option<u64>,
    control: &Control,
) -> Result<()> {
    let sum = |power| {
        let powers: Vec<f64> = sizes.iter().map(|size| size.powi(power)).collect();
        series(
            matrix,
            Direction::Forward,
            &multiply(matrix.graph(), &powers),
            steps,
            1e-2,
            control,
        )
    };
    for ((floor, above), below) in floors.iter_mut().zip(sum(power + 1)?).zip(sum(power)?) {
        if *floor > 0.0 && above < UNBOUNDED {
            *floor = floor.max(above / below);
        }
    }
    Ok(())
}

/// Passes each goal back along the edges of probability `least` or more, nearest first.
fn spread_back(incoming: &Graph, nearest: &mut [Nearest], least: f64) {
    let mut heap: BinaryHeap<_> = (incoming.nodes())
        .map(|node| Reverse((nearest[node as usize].steps, node)))
        .filter(|entry| entry.0.0 < NEVER)
        .collect();
    while let Some(Reverse((steps, node))) = heap.pop() {
        for (source, _) in incoming.edges(node).filter(|edge| edge.1 >= least) {
            if steps + 1 < nearest[source as usize].steps {
                nearest[source as usize] = Nearest {
                    steps: steps + 1,
                    value: nearest[node as usize].value,
                };
                heap.push(Reverse((steps + 1, source)));
            }
        }
    }
}

/// The floor of a set of starting nodes: the value of the nearest node that may or may not be
/// reached, or 0 if there is none.
pub fn joint_floor(model: &Model, start: &[u32], blocked: &[u32]) -> f64 {
    let along = |least| {
        reach(
            model.network.graph(),
            start,
            blocked,
            least,
            model.horizon(),
        )
    };
    let (certain, possible) = (along(1.0).closed, along(0.0).order);
    let doubtful = possible.into_iter().filter(|at| !certain[at.0 as usize]);
    let mut values = doubtful.map(|at| model.values[at.0 as usize]);
    values.find(|&value| value > 0.0).unwrap_or(0.0)
}
