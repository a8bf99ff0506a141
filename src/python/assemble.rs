//! Building a graph from rows of edges.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::assemble::{Merge, Tally};
use crate::graph::contact_log::Columns;
use crate::graph::meetings::{Resolution, meetings};
use crate::graph::observations::{Observations, ObservedRows, merge};

type Counted = (usize, Option<(u32, u32)>);

/// The graph, then the count and the first pair of the repeats and of the zeros.
#[pyfunction]
#[pyo3(signature = (runner, n_nodes, sources, targets, probabilities, *, keep_max))]
pub fn assemble(
    py: Python<'_>,
    runner: &Runner,
    n_nodes: u32,
    sources: PyReadonlyArray1<'_, u32>,
    targets: PyReadonlyArray1<'_, u32>,
    probabilities: PyReadonlyArray1<'_, f64>,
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

/// The counts of events, and whether the opposite direction shares them.
type ObservationArrays<'py> = (PyReadonlyArray1<'py, f32>, PyReadonlyArray1<'py, bool>);
type NewObservationArrays<'py> = (Bound<'py, PyArray1<f32>>, Bound<'py, PyArray1<bool>>);

/// The observations of the edges of `graph`, from those of the rows that it was assembled from.
#[pyfunction]
#[pyo3(signature = (runner, graph, sources, targets, probabilities, observations, *, keep_max))]
pub fn merge_observations<'py>(
    runner: &Bound<'py, Runner>,
    graph: &PyGraph,
    sources: PyReadonlyArray1<'_, u32>,
    targets: PyReadonlyArray1<'_, u32>,
    probabilities: PyReadonlyArray1<'_, f64>,
    observations: ObservationArrays<'_>,
    keep_max: bool,
) -> PyResult<NewObservationArrays<'py>> {
    let rows = ObservedRows {
        sources: sources.as_slice()?,
        targets: targets.as_slice()?,
        probabilities: probabilities.as_slice()?,
        observations: Observations {
            counts: observations.0.as_slice()?,
            mirrored: observations.1.as_slice()?,
        },
    };
    let (py, graph) = (runner.py(), graph.0.graph());
    let merged = (runner.get()).run(py, |control| merge(graph, &rows, keep_max, control))?;
    Ok((
        PyArray1::from_vec(py, merged.counts),
        PyArray1::from_vec(py, merged.mirrored),
    ))
}

/// The sources, targets and probabilities of some rows.
type RowArrays<'py> = (
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray1<'py, f64>,
);
type MeetingArrays<'py> = (Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<f32>>);

/// For each contact, the number of its meeting within its pair, and its count of events.
#[pyfunction]
#[pyo3(signature = (runner, n_nodes, ticks, rows, *, step, whole_days))]
pub fn find_meetings<'py>(
    runner: &Bound<'py, Runner>,
    n_nodes: u32,
    ticks: PyReadonlyArray1<'_, u64>,
    rows: RowArrays<'_>,
    step: u64,
    whole_days: bool,
) -> PyResult<MeetingArrays<'py>> {
    let log = Columns {
        ticks: ticks.as_slice()?,
        sources: rows.0.as_slice()?,
        targets: rows.1.as_slice()?,
        probabilities: rows.2.as_slice()?,
    };
    let (py, resolution) = (runner.py(), Resolution { step, whole_days });
    let found = (runner.get()).run(py, |control| meetings(n_nodes, &log, resolution, control))?;
    Ok((
        PyArray1::from_vec(py, found.numbers),
        PyArray1::from_vec(py, found.counts),
    ))
}

#[pyfunction]
#[pyo3(signature = (labels, sources, targets, *, seed))]
pub fn edge_uniforms<'py>(
    py: Python<'py>,
    labels: Vec<String>,
    sources: PyReadonlyArray1<'_, u32>,
    targets: PyReadonlyArray1<'_, u32>,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
    let draws =
        py.detach(|| crate::graph::edge_uniforms::edge_uniforms(&labels, sources, targets, seed))?;
    Ok(PyArray1::from_vec(py, draws))
}
