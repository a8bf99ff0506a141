//! The paper's baselines, the centralities, and the leading eigenvalues with their relatives.

use numpy::{Element, IntoPyArray};
use pyo3::prelude::*;

use super::arrays::Array;
use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::baselines;
use crate::analytic::centrality;
use crate::linalg::perron::{self, Approximate, NonBacktracking};
use crate::linalg::spectral::{self, QUIET, Spectrum};
use crate::support::error::Result;
use crate::support::parallel::Control;

type Scores<'py, T> = PyResult<Array<'py, T>>;
/// The scores, and whether they converged.
type Iterated<'py> = (Array<'py, f64>, bool);

fn array<'py, T: Element + Send>(
    runner: &Bound<'py, Runner>,
    kernel: impl FnOnce(&Control) -> Result<Vec<T>> + Send,
) -> Scores<'py, T> {
    let py = runner.py();
    Ok(runner.get().run(py, kernel)?.into_pyarray(py))
}

fn iterated(py: Python<'_>, scores: Approximate<Vec<f64>>) -> Iterated<'_> {
    (scores.value.into_pyarray(py), scores.converged)
}

#[pyfunction]
pub fn out_strength<'py>(graph: &PyGraph, runner: &Bound<'py, Runner>) -> Scores<'py, f64> {
    array(runner, |control| {
        baselines::out_strength(graph.graph(), control)
    })
}

#[pyfunction]
pub fn diffusion_degree<'py>(graph: &PyGraph, runner: &Bound<'py, Runner>) -> Scores<'py, f64> {
    array(runner, |control| {
        baselines::diffusion_degree(graph.graph(), control)
    })
}

#[pyfunction]
pub fn k_core<'py>(graph: &PyGraph, runner: &Bound<'py, Runner>) -> Scores<'py, u32> {
    array(runner, |control| baselines::k_core(graph.matrix(), control))
}

#[pyfunction]
pub fn degree<'py>(graph: &PyGraph, runner: &Bound<'py, Runner>) -> Scores<'py, u32> {
    array(runner, |control| {
        centrality::degree(graph.matrix(), control)
    })
}

#[pyfunction]
pub fn h_index<'py>(graph: &PyGraph, runner: &Bound<'py, Runner>) -> Scores<'py, u32> {
    array(runner, |control| {
        centrality::h_index(graph.matrix(), control)
    })
}

#[pyfunction]
pub fn k_shell<'py>(graph: &PyGraph, runner: &Bound<'py, Runner>) -> Scores<'py, u32> {
    array(runner, |control| {
        centrality::k_shell(graph.matrix(), control)
    })
}

#[pyfunction]
#[pyo3(signature = (graph, runner, *, alpha, theta))]
pub fn pagerank<'py>(
    graph: &PyGraph,
    runner: &Bound<'py, Runner>,
    alpha: f64,
    theta: f64,
) -> Scores<'py, f64> {
    array(runner, |control| {
        baselines::pagerank(graph.graph(), alpha, theta, control)
    })
}

#[pyfunction]
pub fn eigenvector<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    runner: &Runner,
) -> PyResult<Option<Iterated<'py>>> {
    let scores = runner.run(py, |control| {
        centrality::eigenvector(graph.matrix(), control)
    })?;
    Ok(scores.map(|scores| iterated(py, scores)))
}

#[pyfunction]
pub fn katz<'py>(py: Python<'py>, graph: &PyGraph, runner: &Runner) -> PyResult<Iterated<'py>> {
    let scores = runner.run(py, |control| centrality::katz(graph.matrix(), control))?;
    Ok(iterated(py, scores))
}

#[pyfunction]
pub fn non_backtracking<'py>(
    py: Python<'py>,
    graph: &PyGraph,
    runner: &Runner,
) -> PyResult<Option<Iterated<'py>>> {
    let scores = runner.run(py, |control| {
        centrality::non_backtracking(graph.matrix(), control)
    })?;
    Ok(scores.map(|scores| iterated(py, scores)))
}

/// The eigenvalue, and whether it converged.
#[pyfunction]
pub fn non_backtracking_eigenvalue(
    py: Python<'_>,
    graph: &PyGraph,
    runner: &Runner,
) -> PyResult<(f64, bool)> {
    let found = runner.run(py, |control| {
        perron::eigenvalue::<NonBacktracking>(graph.matrix(), control)
    })?;
    Ok((found.value, found.converged))
}

#[pyfunction]
pub fn mean_branching(py: Python<'_>, graph: &PyGraph, runner: &Runner) -> PyResult<f64> {
    runner.run(py, |control| perron::mean_branching(graph.graph(), control))
}

/// Lower bound, estimate and upper bound.
#[pyfunction]
pub fn eigenvalue_bracket(
    py: Python<'_>,
    runner: &Runner,
    graph: &PyGraph,
) -> PyResult<(f64, f64, f64)> {
    let Spectrum { leading, .. } = match graph.matrix().known_spectrum() {
        Some(known) => known,
        None => runner.run(py, |control| graph.matrix().spectrum(control))?,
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
    match graph.matrix().known_spectrum() {
        Some(known) => Ok(known.leading.upper <= bound),
        None => runner.run_passes(py, graph.graph(), |control| {
            Ok(QUIET <= bound && graph.matrix().proved_quiet(control)?)
        }),
    }
}

#[pyfunction]
pub fn gershgorin_bound(py: Python<'_>, runner: &Runner, graph: &PyGraph) -> PyResult<f64> {
    runner.run(py, |_| Ok(spectral::gershgorin_bound(graph.graph())))
}

#[pyfunction]
pub fn cyclic_nodes<'py>(runner: &Bound<'py, Runner>, graph: &PyGraph) -> Scores<'py, u32> {
    array(runner, |control| {
        Ok(graph.matrix().spectrum(control)?.cyclic_nodes())
    })
}
