//! The graph as Python holds it.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::{column, to_vector};
use crate::graph::Graph;
use crate::models::PreparedGraph;

#[pyclass(frozen, name = "Graph", module = "virality._native")]
pub struct PyGraph(pub Arc<PreparedGraph>);

impl From<Graph> for PyGraph {
    fn from(graph: Graph) -> Self {
        Self(Arc::new(PreparedGraph::new(graph)))
    }
}

#[pymethods]
impl PyGraph {
    #[new]
    fn new(
        offsets: PyReadonlyArray1<'_, u64>,
        targets: PyReadonlyArray1<'_, u32>,
        probabilities: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        let graph = Graph::new(
            to_vector(&offsets)?,
            to_vector(&targets)?,
            to_vector(&probabilities)?,
        )?;
        Ok(graph.into())
    }

    fn with_probabilities(&self, probabilities: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        let probabilities = to_vector(&probabilities)?;
        Ok(Self(Arc::new(self.0.with_probabilities(probabilities)?)))
    }

    #[getter]
    fn n_nodes(&self) -> usize {
        self.0.graph().n_nodes()
    }

    #[getter]
    fn n_edges(&self) -> usize {
        self.0.graph().n_edges()
    }

    fn offsets<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u64>>> {
        column(py, self.0.graph().offsets().iter().copied())
    }

    fn targets<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u32>>> {
        column(py, self.0.graph().targets().iter().copied())
    }

    fn probabilities<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        column(py, self.0.graph().probabilities().iter().copied())
    }
}
