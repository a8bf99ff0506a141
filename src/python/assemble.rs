//! Building a graph from rows of edges.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::arrays::{Array, Input};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::assemble::{Merge, Tally};
use crate::graph::contact_log::Columns;
use crate::graph::meetings::{Meetings, Resolution, meetings};
use crate::graph::observations::{Observations, ObservedRows, merge};

type Counted = (usize, Option<(u32, u32)>);

/// The graph, then the count and the first pair of the repeats and of the zeros.
#[pyfunction]
#[pyo3(signature = (runner, n_nodes, sources, targets, probabilities, *, keep_max))]
pub fn assemble(
    py: Python<'_>,
    runner: &Runner,
    n_nodes: u32,
    sources: Input<'_, u32>,
    targets: Input<'_, u32>,
    probabilities: Input<'_, f64>,
    keep_max: bool,
) -> PyResult<(PyGraph, Counted, Counted)> {
    let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
    let probabilities = probabilities.as_slice()?;
    let merge = if keep_max { Merge::Max } else { Merge::Combine };
    let built = runner.run(py, |control| {
        let n_nodes = n_nodes as usize;
        crate::graph::assemble::assemble(n_nodes, sources, targets, probabilities, merge, control)
    })?;
    let counted = |tally: Tally| (tally.count, tally.first);
    let graph = built.graph.into();
    Ok((graph, counted(built.repeats), counted(built.zeros)))
}

/// The observations of the edges of `graph`, from those of the rows that it was assembled from.
/// Each is a count of events, and whether the opposite direction shares them.
#[pyfunction]
#[pyo3(signature = (runner, graph, sources, targets, probabilities, observations, *, keep_max))]
pub fn merge_observations<'py>(
    runner: &Bound<'py, Runner>,
    graph: &PyGraph,
    sources: Input<'_, u32>,
    targets: Input<'_, u32>,
    probabilities: Input<'_, f64>,
    observations: (Input<'_, f32>, Input<'_, bool>),
    keep_max: bool,
) -> PyResult<(Array<'py, f32>, Array<'py, bool>)> {
    let rows = ObservedRows {
        sources: sources.as_slice()?,
        targets: targets.as_slice()?,
        probabilities: probabilities.as_slice()?,
        observations: Observations {
            counts: observations.0.as_slice()?,
            mirrored: observations.1.as_slice()?,
        },
    };
    let (py, graph) = (runner.py(), graph.graph());
    let merged = (runner.get()).run(py, |control| merge(graph, &rows, keep_max, control))?;
    let Observations { counts, mirrored } = merged;
    Ok((counts.into_pyarray(py), mirrored.into_pyarray(py)))
}

/// For each contact, the number of its meeting within its pair, and its count of events. `rows`
/// holds the sources, targets and probabilities.
#[pyfunction]
#[pyo3(signature = (runner, n_nodes, ticks, rows, *, step, whole_days))]
pub fn find_meetings<'py>(
    runner: &Bound<'py, Runner>,
    n_nodes: u32,
    ticks: Input<'_, u64>,
    rows: (Input<'_, u32>, Input<'_, u32>, Input<'_, f64>),
    step: u64,
    whole_days: bool,
) -> PyResult<(Array<'py, u32>, Array<'py, f32>)> {
    let log = Columns {
        ticks: ticks.as_slice()?,
        sources: rows.0.as_slice()?,
        targets: rows.1.as_slice()?,
        probabilities: rows.2.as_slice()?,
    };
    let (py, resolution) = (runner.py(), Resolution { step, whole_days });
    let found = (runner.get()).run(py, |control| meetings(n_nodes, &log, resolution, control))?;
    let Meetings { numbers, counts } = found;
    Ok((numbers.into_pyarray(py), counts.into_pyarray(py)))
}

#[pyfunction]
#[pyo3(signature = (labels, sources, targets, *, seed))]
pub fn edge_uniforms<'py>(
    py: Python<'py>,
    labels: Vec<String>,
    sources: Input<'_, u32>,
    targets: Input<'_, u32>,
    seed: u64,
) -> PyResult<Array<'py, f64>> {
    let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
    let draws =
        py.detach(|| crate::graph::edge_uniforms::edge_uniforms(&labels, sources, targets, seed))?;
    Ok(draws.into_pyarray(py))
}
