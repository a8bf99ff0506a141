//! The paper's four baselines.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::baselines::{self, PageRank};

type Scores<'py, T> = PyResult<Bound<'py, PyArray1<T>>>;

#[pyfunction]
fn out_strength<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> Scores<'py, f64> {
    let scores = runner.run(py, |control| {
        baselines::out_strength(graph.0.graph(), control)
    })?;
    Ok(scores.into_pyarray(py))
}

#[pyfunction]
fn diffusion_degree<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> Scores<'py, f64> {
    let scores = runner.run(py, |control| {
        baselines::diffusion_degree(graph.0.graph(), control)
    })?;
    Ok(scores.into_pyarray(py))
}

#[pyfunction]
fn k_core<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> Scores<'py, u32> {
    let rounds = runner.run(py, |control| baselines::k_core(graph.0.matrix(), control))?;
    Ok(rounds.into_pyarray(py))
}

#[pyfunction]
#[pyo3(signature = (graph, runner, *, alpha, theta))]
fn pagerank<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    runner: &Runner,
    alpha: f64,
    theta: f64,
) -> Scores<'py, f64> {
    let options = PageRank { alpha, theta };
    let scores = runner.run(py, |control| {
        baselines::pagerank(graph.0.graph(), options, control)
    })?;
    Ok(scores.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(out_strength, module)?)?;
    module.add_function(wrap_pyfunction!(diffusion_degree, module)?)?;
    module.add_function(wrap_pyfunction!(k_core, module)?)?;
    module.add_function(wrap_pyfunction!(pagerank, module)?)
}
