//! Choosing seeds, monitors and blockers.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::arrays::{optional_slice, to_vector};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::models::PreparedGraph;
use crate::select::{Outcome, Request, blockers, seeds};
use crate::support::error::Result;
use crate::support::parallel::Control;

/// The nodes and their totals, or the epsilon or trials that would fit in memory.
#[derive(IntoPyObject)]
enum Answer {
    Chosen(Vec<u32>, Vec<f64>),
    #[pyo3(transparent)]
    WouldFit(f64),
}

#[pyclass(frozen, module = "virality._native")]
pub struct Selection {
    network: Arc<PreparedGraph>,
    k: usize,
    candidates: Vec<u32>,
    values: Option<Vec<f64>>,
    seed: u64,
    most_bytes: f64,
}

impl Selection {
    fn run(
        &self,
        py: Python<'_>,
        runner: &Runner,
        kernel: impl FnOnce(&PreparedGraph, &Request, &Control) -> Result<Outcome> + Send,
    ) -> PyResult<Answer> {
        let request = Request {
            k: self.k,
            candidates: &self.candidates,
            values: self.values.as_deref(),
            seed: self.seed,
            most_bytes: self.most_bytes,
        };
        Ok(
            match runner.run(py, |control| kernel(&self.network, &request, control))? {
                Outcome::Chosen(choice) => Answer::Chosen(choice.nodes, choice.totals),
                Outcome::WouldFit(setting) => Answer::WouldFit(setting),
            },
        )
    }
}

#[pymethods]
impl Selection {
    #[new]
    #[pyo3(signature = (graph, *, k, candidates, values, seed, most_bytes))]
    fn new(
        graph: &PyGraph,
        k: usize,
        candidates: PyReadonlyArray1<'_, u32>,
        values: Option<PyReadonlyArray1<'_, f64>>,
        seed: u64,
        most_bytes: f64,
    ) -> PyResult<Self> {
        Ok(Self {
            network: graph.0.clone(),
            k,
            candidates: to_vector(&candidates)?,
            values: values.as_ref().map(to_vector).transpose()?,
            seed,
            most_bytes,
        })
    }

    #[pyo3(signature = (runner, *, steps, epsilon))]
    fn seeds(
        &self,
        py: Python<'_>,
        runner: &Runner,
        steps: Option<u64>,
        epsilon: f64,
    ) -> PyResult<Answer> {
        self.run(py, runner, |network, request, control| {
            seeds::seeds(network, request, steps, epsilon, control)
        })
    }

    #[pyo3(signature = (runner, *, steps, epsilon))]
    fn monitors(
        &self,
        py: Python<'_>,
        runner: &Runner,
        steps: Option<u64>,
        epsilon: f64,
    ) -> PyResult<Answer> {
        self.run(py, runner, |network, request, control| {
            seeds::monitors(network, request, steps, epsilon, control)
        })
    }

    #[pyo3(signature = (runner, *, start, trials))]
    fn blockers(
        &self,
        py: Python<'_>,
        runner: &Runner,
        start: Option<PyReadonlyArray1<'_, u32>>,
        trials: Option<usize>,
    ) -> PyResult<Answer> {
        let start = optional_slice(&start)?;
        self.run(py, runner, |network, request, control| {
            blockers::blockers(network, request, start, trials, control)
        })
    }
}
