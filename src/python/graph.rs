//! The graph as Python holds it.

use std::ops::Deref;
use std::sync::Arc;

use pyo3::prelude::*;

use super::arrays::{Array, Input, column, to_vector};
use crate::graph::Graph;
use crate::models::PreparedGraph;

#[pyclass(frozen, name = "Graph", module = "virality._native")]
pub struct PyGraph(pub Arc<PreparedGraph>);

impl Deref for PyGraph {
    type Target = PreparedGraph;

    fn deref(&self) -> &PreparedGraph {
        &self.0
    }
}

impl From<Graph> for PyGraph {
    fn from(graph: Graph) -> Self {
        Self(Arc::new(PreparedGraph::new(graph)))
    }
}

#[pymethods]
impl PyGraph {
    #[new]
    fn new(
        offsets: Input<'_, u64>,
        targets: Input<'_, u32>,
        probabilities: Input<'_, f64>,
    ) -> PyResult<Self> {
        let (offsets, targets) = (to_vector(&offsets)?, to_vector(&targets)?);
        Ok(Graph::new(offsets, targets, to_vector(&probabilities)?)?.into())
    }

    fn with_probabilities(&self, probabilities: Input<'_, f64>) -> PyResult<Self> {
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

    fn offsets<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, u64>> {
        column(py, self.0.graph().offsets().iter().copied())
    }

    fn targets<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, u32>> {
        column(py, self.0.graph().targets().iter().copied())
    }

    fn probabilities<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        column(py, self.0.graph().probabilities().iter().copied())
    }
}
