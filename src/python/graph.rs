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
    fn new(offsets: Input<u64>, targets: Input<u32>, probabilities: Input<f64>) -> PyResult<Self> {
        let (offsets, targets) = (to_vector(&offsets)?, to_vector(&targets)?);
        Ok(Graph::new(offsets, targets, to_vector(&probabilities)?)?.into())
    }

    fn with_probabilities(&self, probabilities: Input<f64>) -> PyResult<Self> {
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

    fn offsets(&self) -> PyResult<Array<u64>> {
        column(self.0.graph().offsets().iter().copied())
    }

    fn targets(&self) -> PyResult<Array<u32>> {
        column(self.0.graph().targets().iter().copied())
    }

    fn probabilities(&self) -> PyResult<Array<f64>> {
        column(self.0.graph().probabilities().iter().copied())
    }
}
