//! Exact spreads.

use std::sync::Arc;

use numpy::{PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::{optional_slice, table};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::exact;
use crate::models::PreparedGraph;

#[pyclass(frozen, module = "virality._native")]
pub struct ExactPlan {
    network: Arc<PreparedGraph>,
    steps: Option<u64>,
    values: Vec<f64>,
}

#[pymethods]
impl ExactPlan {
    #[classattr]
    const MOST_NODES: usize = exact::MOST_NODES;

    #[new]
    #[pyo3(signature = (runner, graph, *, steps, values))]
    fn new(
        py: Python<'_>,
        runner: &Runner,
        graph: &PyGraph,
        steps: Option<u64>,
        values: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<Self> {
        let (network, values) = (graph.0.clone(), optional_slice(&values)?);
        let values = runner.run(py, |_| network.graph().values_or_ones(values))?;
        Ok(Self {
            network,
            steps,
            values,
        })
    }

    fn first_too_large(
        &self,
        py: Python<'_>,
        runner: &Runner,
        nodes: PyReadonlyArray1<'_, u32>,
    ) -> PyResult<Option<u32>> {
        let nodes = nodes.as_slice()?;
        runner.run(py, |_| {
            exact::first_too_large(self.network.graph(), nodes, self.steps)
        })
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        nodes: PyReadonlyArray1<'py, u32>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let nodes = nodes.as_slice()?;
        let spreads = runner.run(py, |control| {
            exact::spreads(
                self.network.graph(),
                nodes,
                self.steps,
                Some(&self.values),
                control,
            )
        })?;
        table(py, spreads.into_iter().map(|spread| [spread]))
    }
}
