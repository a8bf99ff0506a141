//! Viral Centrality.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::{column, optional_slice, table};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::viral::{self, Arrival, Kernel, Mode, Viral};
use crate::support::error::Error;
use crate::support::parallel::Control;

#[pyclass(frozen, module = "virality._native")]
pub struct ViralPlan(Viral);

#[pymethods]
impl ViralPlan {
    #[new]
    #[pyo3(signature = (runner, graph, *, steps, tol, max_error, values))]
    fn new(
        py: Python<'_>,
        runner: &Runner,
        graph: &PyGraph,
        steps: Option<u64>,
        tol: Option<f64>,
        max_error: f64,
        values: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<Self> {
        let mode = tol.map_or(Mode::Bounded { steps, max_error }, Mode::Tolerance);
        let values = optional_slice(&values)?;
        let prepare = |control: &Control| {
            Viral::new(graph.0.matrix().clone(), mode, values, control).map(Self)
        };
        match mode {
            Mode::Tolerance(_) => runner.run_passes(py, graph.0.graph(), prepare),
            Mode::Bounded { .. } => runner.run(py, prepare),
        }
    }

    /// A row of value and error for each node. `kernel` is "auto", "push" or an instruction set.
    #[pyo3(signature = (runner, nodes, *, kernel))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        nodes: PyReadonlyArray1<'py, u32>,
        kernel: &str,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let forced = viral::instruction_sets()
            .into_iter()
            .find(|set| set.0 == kernel);
        let kernel = match (kernel, forced) {
            ("auto", _) => Kernel::Auto,
            ("push", _) => Kernel::Push,
            (_, Some((_, arch))) => Kernel::Lanes(arch),
            (_, None) => return Err(Error::Input(format!("no kernel is named {kernel}")).into()),
        };
        let nodes = nodes.as_slice()?;
        let scores = runner.run(py, |control| self.0.scores(nodes, kernel, control))?;
        table(py, scores.iter().map(|score| [score.value, score.error]))
    }

    fn walk_sums<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        column(py, self.0.walk_sums().unwrap_or_default().iter().copied())
    }

    /// The arrivals, which are at most `most`, and whether they settled.
    #[pyo3(signature = (runner, *, start, most))]
    fn arrivals<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        start: PyReadonlyArray1<'py, u32>,
        most: usize,
    ) -> PyResult<(ArrivalColumns<'py>, bool)> {
        let start = start.as_slice()?;
        let (arrivals, score) = runner.run(py, |control| self.0.arrivals(start, most, control))?;
        Ok((arrival_columns(py, &arrivals)?, score.error.is_finite()))
    }
}

#[pyfunction]
pub fn instruction_sets() -> Vec<&'static str> {
    viral::instruction_sets()
        .into_iter()
        .map(|set| set.0)
        .collect()
}

/// Node, step and probability.
type ArrivalColumns<'py> = (
    Bound<'py, PyArray1<u32>>,
    Bound<'py, PyArray1<u64>>,
    Bound<'py, PyArray1<f64>>,
);

fn arrival_columns<'py>(py: Python<'py>, arrivals: &[Arrival]) -> PyResult<ArrivalColumns<'py>> {
    Ok((
        column(py, arrivals.iter().map(|arrival| arrival.node))?,
        column(py, arrivals.iter().map(|arrival| arrival.step))?,
        column(py, arrivals.iter().map(|arrival| arrival.probability))?,
    ))
}
