//! The paper's baselines, the centralities, and the leading eigenvalues with their relatives.

use pyo3::prelude::*;

use super::arrays::{Array, array};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::{baselines, centrality};
use crate::linalg::perron::{self, Approximate, NonBacktracking};
use crate::linalg::spectral::{self, QUIET, Spectrum};

/// The scores, and whether they converged.
type Iterated = (Array<f64>, bool);

fn iterated(scores: Approximate<Vec<f64>>) -> Iterated {
    (array(scores.value), scores.converged)
}

#[pyfunction]
pub fn out_strength(graph: &PyGraph, runner: &Runner) -> PyResult<Array<f64>> {
    runner.array(|control| baselines::out_strength(graph.graph(), control))
}

#[pyfunction]
pub fn diffusion_degree(graph: &PyGraph, runner: &Runner) -> PyResult<Array<f64>> {
    runner.array(|control| baselines::diffusion_degree(graph.graph(), control))
}

#[pyfunction]
pub fn k_core(graph: &PyGraph, runner: &Runner) -> PyResult<Array<u32>> {
    runner.array(|control| baselines::k_core(graph.matrix(), control))
}

#[pyfunction]
pub fn degree(graph: &PyGraph, runner: &Runner) -> PyResult<Array<u32>> {
    runner.array(|control| centrality::degree(graph.matrix(), control))
}

#[pyfunction]
pub fn h_index(graph: &PyGraph, runner: &Runner) -> PyResult<Array<u32>> {
    runner.array(|control| centrality::h_index(graph.matrix(), control))
}

#[pyfunction]
pub fn k_shell(graph: &PyGraph, runner: &Runner) -> PyResult<Array<u32>> {
    runner.array(|control| centrality::k_shell(graph.matrix(), control))
}

#[pyfunction]
#[pyo3(signature = (graph, runner, *, alpha, theta))]
pub fn pagerank(graph: &PyGraph, runner: &Runner, alpha: f64, theta: f64) -> PyResult<Array<f64>> {
    runner.array(|control| baselines::pagerank(graph.graph(), alpha, theta, control))
}

#[pyfunction]
pub fn eigenvector(graph: &PyGraph, runner: &Runner) -> PyResult<Option<Iterated>> {
    let scores = runner.run(|control| centrality::eigenvector(graph.matrix(), control))?;
    Ok(scores.map(iterated))
}

#[pyfunction]
pub fn katz(graph: &PyGraph, runner: &Runner) -> PyResult<Iterated> {
    let scores = runner.run(|control| centrality::katz(graph.matrix(), control))?;
    Ok(iterated(scores))
}

#[pyfunction]
pub fn non_backtracking(graph: &PyGraph, runner: &Runner) -> PyResult<Option<Iterated>> {
    let scores = runner.run(|control| centrality::non_backtracking(graph.matrix(), control))?;
    Ok(scores.map(iterated))
}

/// The eigenvalue, and whether it converged.
#[pyfunction]
pub fn non_backtracking_eigenvalue(graph: &PyGraph, runner: &Runner) -> PyResult<(f64, bool)> {
    let found =
        runner.run(|control| perron::eigenvalue::<NonBacktracking>(graph.matrix(), control))?;
    Ok((found.value, found.converged))
}

#[pyfunction]
pub fn mean_branching(graph: &PyGraph, runner: &Runner) -> PyResult<f64> {
    runner.run(|control| perron::mean_branching(graph.graph(), control))
}

/// Lower bound, estimate and upper bound.
#[pyfunction]
pub fn eigenvalue_bracket(runner: &Runner, graph: &PyGraph) -> PyResult<(f64, f64, f64)> {
    let Spectrum { leading, .. } = match graph.matrix().known_spectrum() {
        Some(known) => known,
        None => runner.run(|control| graph.matrix().spectrum(control))?,
    };
    Ok((leading.lower, leading.estimate, leading.upper))
}

/// Whether the eigenvalue is known, or quickly proved, to be at most `bound`.
#[pyfunction]
pub fn eigenvalue_below(runner: &Runner, graph: &PyGraph, bound: f64) -> PyResult<bool> {
    match graph.matrix().known_spectrum() {
        Some(known) => Ok(known.leading.upper <= bound),
        None => runner.run_passes(graph.graph(), |control| {
            Ok(QUIET <= bound && graph.matrix().proved_quiet(control)?)
        }),
    }
}

#[pyfunction]
pub fn gershgorin_bound(runner: &Runner, graph: &PyGraph) -> PyResult<f64> {
    runner.run(|_| Ok(spectral::gershgorin_bound(graph.graph())))
}

#[pyfunction]
pub fn cyclic_nodes(runner: &Runner, graph: &PyGraph) -> PyResult<Array<u32>> {
    runner.array(|control| Ok(graph.matrix().components(control)?.cyclic_nodes()))
}
