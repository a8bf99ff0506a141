//! Building a graph from rows of edges.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::assemble::{Merge, Tally};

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
