//! The leading eigenvalue and its relatives.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::graph::PyGraph;
use super::runner::Runner;
use crate::linalg::spectral::{self, QUIET};

/// Lower bound, estimate and upper bound.
#[pyfunction]
pub fn eigenvalue_bracket(
    py: Python<'_>,
    runner: &Runner,
    graph: &PyGraph,
) -> PyResult<(f64, f64, f64)> {
    let leading = match graph.0.matrix().known_spectrum() {
        Some(known) => known.leading,
        None => runner.run(py, |control| {
            Ok(graph.0.matrix().spectrum(control)?.leading)
        })?,
    };
    Ok((leading.lower, leading.estimate, leading.upper))
}

/// Whether the eigenvalue is known, or quickly proved, to be at most `bound`.
#[pyfunction]
pub fn eigenvalue_below(
    py: Python<'_>,
    runner: &Runner,
    graph: &PyGraph,
    bound: f64,
) -> PyResult<bool> {
    match graph.0.matrix().known_spectrum() {
        Some(known) => Ok(known.leading.upper <= bound),
        None => runner.run_passes(py, graph.0.graph(), |control| {
            Ok(QUIET <= bound && graph.0.matrix().proved_quiet(control)?)
        }),
    }
}

#[pyfunction]
pub fn gershgorin_bound(py: Python<'_>, runner: &Runner, graph: &PyGraph) -> PyResult<f64> {
    runner.run(py, |_| Ok(spectral::gershgorin_bound(graph.0.graph())))
}

#[pyfunction]
pub fn cyclic_nodes<'py>(
    py: Python<'py>,
    runner: &Runner,
    graph: &PyGraph,
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    let nodes = runner.run(py, |control| {
        Ok(graph.0.matrix().spectrum(control)?.cyclic_nodes())
    })?;
    Ok(nodes.into_pyarray(py))
}
