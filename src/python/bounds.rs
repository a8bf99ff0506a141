//! Proved upper bounds.

use numpy::{PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::table;
use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::bounds::UpperBounds;

#[pyclass(frozen, module = "virality._native")]
pub struct UpperBoundPlan(UpperBounds);

#[pymethods]
impl UpperBoundPlan {
    #[new]
    fn new(py: Python<'_>, runner: &Runner, graph: &PyGraph) -> PyResult<Self> {
        runner.run(py, |control| {
            UpperBounds::new(graph.0.matrix().clone(), control).map(Self)
        })
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        nodes: PyReadonlyArray1<'py, u32>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let nodes = nodes.as_slice()?;
        let bounds = runner.run(py, |control| self.0.of(nodes, control))?;
        table(py, bounds.into_iter().map(|bound| [bound]))
    }
}
