//! Building a graph from rows of edges.

use pyo3::prelude::*;

use super::arrays::{Array, Input, array};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::assemble::Tally;
use crate::graph::contact_log::Columns;
use crate::graph::meetings::{Resolution, meetings};
use crate::graph::observations::{Observations, ObservedRows, merge};

type Counted = (usize, Option<(u32, u32)>);

/// The graph, then the count and the first pair of the repeats and of the zeros.
#[pyfunction]
#[pyo3(signature = (runner, n_nodes, sources, targets, probabilities, *, keep_max))]
pub fn assemble(
    runner: &Runner,
    n_nodes: u32,
    sources: Input<u32>,
    targets: Input<u32>,
    probabilities: Input<f64>,
    keep_max: bool,
) -> PyResult<(PyGraph, Counted, Counted)> {
    let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
    let probabilities = probabilities.as_slice()?;
    let (n, build) = (n_nodes as usize, crate::graph::assemble::assemble);
    let built =
        runner.run(|control| build(n, sources, targets, probabilities, keep_max, control))?;
    let counted = |tally: Tally| (tally.count, tally.first);
    let graph = built.graph.into();
    Ok((graph, counted(built.repeats), counted(built.zeros)))
}

/// The observations of the edges of `graph`, from those of the rows that it was assembled from.
/// Each is a count of events, and whether the opposite direction shares them.
#[pyfunction]
#[pyo3(signature = (runner, graph, sources, targets, probabilities, observations, *, keep_max))]
pub fn merge_observations(
    runner: &Runner,
    graph: &PyGraph,
    sources: Input<u32>,
    targets: Input<u32>,
    probabilities: Input<f64>,
    observations: (Input<f32>, Input<bool>),
    keep_max: bool,
) -> PyResult<(Array<f32>, Array<bool>)> {
    let rows = ObservedRows {
        sources: sources.as_slice()?,
        targets: targets.as_slice()?,
        probabilities: probabilities.as_slice()?,
        observations: Observations {
            counts: observations.0.as_slice()?,
            mirrored: observations.1.as_slice()?,
        },
    };
    let merged = runner.run(|control| merge(graph.graph(), &rows, keep_max, control))?;
    Ok((array(merged.counts), array(merged.mirrored)))
}

/// For each contact, the number of its meeting within its pair, and its count of events. `rows`
/// holds the sources, targets and probabilities.
#[pyfunction]
#[pyo3(signature = (runner, n_nodes, ticks, rows, *, step, whole_days))]
pub fn find_meetings(
    runner: &Runner,
    n_nodes: u32,
    ticks: Input<u64>,
    rows: (Input<u32>, Input<u32>, Input<f64>),
    step: u64,
    whole_days: bool,
) -> PyResult<(Array<u32>, Array<f32>)> {
    let log = Columns {
        ticks: ticks.as_slice()?,
        sources: rows.0.as_slice()?,
        targets: rows.1.as_slice()?,
        probabilities: rows.2.as_slice()?,
        ..Columns::default()
    };
    let resolution = Resolution { step, whole_days };
    let found = runner.run(|control| meetings(n_nodes, &log, resolution, control))?;
    Ok((array(found.numbers), array(found.counts)))
}

#[pyfunction]
#[pyo3(signature = (labels, sources, targets, *, seed))]
pub fn edge_uniforms(
    py: Python<'_>,
    labels: Vec<String>,
    sources: Input<u32>,
    targets: Input<u32>,
    seed: u64,
) -> PyResult<Array<f64>> {
    let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
    let draws =
        py.detach(|| crate::graph::edge_uniforms::edge_uniforms(&labels, sources, targets, seed))?;
    Ok(array(draws))
}
