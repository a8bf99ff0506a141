//! The centralities, and the growth rates of non-backtracking walks.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::centrality;
use crate::linalg::perron::{self, Approximate, NonBacktracking};

type Counts<'py> = PyResult<Bound<'py, PyArray1<u32>>>;
/// The scores, and whether they converged.
type Scores<'py> = (Bound<'py, PyArray1<f64>>, bool);

fn to_python(py: Python<'_>, scores: Approximate<Vec<f64>>) -> Scores<'_> {
    (scores.value.into_pyarray(py), scores.converged)
}

#[pyfunction]
fn degree<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> Counts<'py> {
    let counts = runner.run(py, |control| centrality::degree(graph.0.matrix(), control))?;
    Ok(counts.into_pyarray(py))
}

#[pyfunction]
fn h_index<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> Counts<'py> {
    let counts = runner.run(py, |control| centrality::h_index(graph.0.matrix(), control))?;
    Ok(counts.into_pyarray(py))
}

#[pyfunction]
fn k_shell<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> Counts<'py> {
    let counts = runner.run(py, |control| centrality::k_shell(graph.0.matrix(), control))?;
    Ok(counts.into_pyarray(py))
}

#[pyfunction]
fn eigenvector<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    runner: &Runner,
) -> PyResult<Option<Scores<'py>>> {
    let scores = runner.run(py, |control| {
        centrality::eigenvector(graph.0.matrix(), control)
    })?;
    Ok(scores.map(|scores| to_python(py, scores)))
}

#[pyfunction]
fn katz<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> PyResult<Scores<'py>> {
    let scores = runner.run(py, |control| centrality::katz(graph.0.matrix(), control))?;
    Ok(to_python(py, scores))
}

#[pyfunction]
fn non_backtracking<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    runner: &Runner,
) -> PyResult<Option<Scores<'py>>> {
    let scores = runner.run(py, |control| {
        centrality::non_backtracking(graph.0.matrix(), control)
    })?;
    Ok(scores.map(|scores| to_python(py, scores)))
}

/// The eigenvalue, and whether it converged.
#[pyfunction]
fn non_backtracking_eigenvalue(
    py: Python<'_>,
    graph: &PyGraph,
    runner: &Runner,
) -> PyResult<(f64, bool)> {
    let found = runner.run(py, |control| {
        perron::eigenvalue::<NonBacktracking>(graph.0.matrix(), control)
    })?;
    Ok((found.value, found.converged))
}

#[pyfunction]
fn mean_branching(py: Python<'_>, graph: &PyGraph, runner: &Runner) -> PyResult<f64> {
    runner.run(py, |control| {
        perron::mean_branching(graph.0.graph(), control)
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(degree, module)?)?;
    module.add_function(wrap_pyfunction!(h_index, module)?)?;
    module.add_function(wrap_pyfunction!(k_shell, module)?)?;
    module.add_function(wrap_pyfunction!(eigenvector, module)?)?;
    module.add_function(wrap_pyfunction!(katz, module)?)?;
    module.add_function(wrap_pyfunction!(non_backtracking, module)?)?;
    module.add_function(wrap_pyfunction!(non_backtracking_eigenvalue, module)?)?;
    module.add_function(wrap_pyfunction!(mean_branching, module)?)
}
