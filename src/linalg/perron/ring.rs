//! The eigenvector of a ring in closed form. Power iteration would take n² sweeps.

use super::part::{Leading, project_ones};
use crate::graph::Graph;
use crate::support::memory::{Buffer, filled};
use crate::support::sum::Sum;

/// The eigenpair of the way round that starts with node 0's edge to `first`, or None if one of its
/// edges is missing. Without their directions, the graph's edges form one cycle.
pub fn way_round(graph: &Graph, first: (u32, f64)) -> Option<Leading> {
    let mut steps = Buffer::with_capacity(graph.n_nodes());
    let (mut node, (mut next, mut p)) = (0, first);
    loop {
        steps.push((node, p.ln()));
        if steps.len() == graph.n_nodes() {
            break;
        }
        // A ring of two nodes has no other way than back.
        let onward = |&(v, _): &(u32, f64)| v != node || graph.n_nodes() == 2;
        (node, (next, p)) = (next, graph.edges(next).find(onward)?);
    }
    let log_value = Sum::of(steps.iter().map(|step| step.1)).value() / steps.len() as f64;
    let mut logs = filled(0.0, graph.n_nodes());
    let mut log = Sum::default();
    for &(node, log_p) in steps.iter() {
        logs[node as usize] = log.value();
        log = log.plus(log_value - log_p);
    }
    project_ones(&mut logs);
    Some(Leading::exact(log_value.exp(), logs))
}
