//! The simulations.

use numpy::{PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::{ArrivalColumns, arrival_columns, optional_slice, table, unless_too_large};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::simulate::joint::Joint;
use crate::simulate::{Method, Model, Simulation};

const METHODS: [(&str, Method); 3] = [
    ("plain", Method::Plain),
    ("corrected", Method::Corrected),
    ("worlds", Method::Worlds),
];

#[pyclass(frozen, module = "virality._native")]
pub struct SimulationPlan(Simulation);

#[pymethods]
impl SimulationPlan {
    /// Any `method` but the three names lets the pilot choose.
    #[new]
    fn new(
        py: Python<'_>,
        runner: &Runner,
        graph: &PyGraph,
        method: &str,
        steps: Option<u64>,
        values: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<Self> {
        let method = METHODS
            .iter()
            .find(|known| known.0 == method)
            .map(|known| known.1);
        let model = Model::new(graph.0.clone(), optional_slice(&values)?, steps)?;
        runner.run(py, |control| {
            Simulation::new(model, method, control).map(Self)
        })
    }

    #[getter]
    fn method(&self) -> &'static str {
        let chosen = METHODS.iter().find(|known| known.1 == self.0.method());
        chosen.map_or("", |known| known.0)
    }

    /// A row of offset, scale and floor for each node.
    fn terms<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        nodes: PyReadonlyArray1<'py, u32>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let nodes = nodes.as_slice()?;
        let terms = runner.run(py, |control| self.0.terms(nodes, control))?;
        table(py, terms.iter().map(|t| [t.offset, t.scale, t.floor]))
    }

    /// A row of sum, squares and events for each node, over the trials from `first` up to `end`.
    fn run<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        nodes: PyReadonlyArray1<'py, u32>,
        first: u64,
        end: u64,
        seed: u64,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let nodes = nodes.as_slice()?;
        let moments = runner.run(py, |control| {
            self.0.moments(nodes, first..end, seed, control)
        })?;
        table(py, moments.iter().map(|m| [m.sum, m.squares, m.events]))
    }
}

#[pyclass(frozen, module = "virality._native")]
pub struct JointPlan {
    model: Model,
    start: Vec<u32>,
    blocked: Vec<u32>,
}

impl JointPlan {
    fn joint(&self, trials: u64, seed: u64) -> Joint<'_> {
        Joint {
            model: &self.model,
            start: &self.start,
            blocked: &self.blocked,
            trials,
            seed,
        }
    }
}

#[pymethods]
impl JointPlan {
    #[new]
    fn new(
        graph: &PyGraph,
        start: PyReadonlyArray1<'_, u32>,
        blocked: PyReadonlyArray1<'_, u32>,
        steps: Option<u64>,
        values: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<Self> {
        Ok(Self {
            model: Model::new(graph.0.clone(), optional_slice(&values)?, steps)?,
            start: start.as_array().to_vec(),
            blocked: blocked.as_array().to_vec(),
        })
    }

    /// Sum, squares and floor.
    fn spread(
        &self,
        py: Python<'_>,
        runner: &Runner,
        trials: u64,
        seed: u64,
    ) -> PyResult<(f64, f64, f64)> {
        let (moments, floor) =
            runner.run(py, |control| self.joint(trials, seed).spread(control))?;
        Ok((moments.sum, moments.squares, floor))
    }

    /// The arrivals, or None if there are more than `most`.
    fn arrivals<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        trials: u64,
        seed: u64,
        most: usize,
    ) -> PyResult<Option<ArrivalColumns<'py>>> {
        let joint = self.joint(trials, seed);
        let found = runner.run(py, |control| {
            unless_too_large(joint.arrivals(most, control))
        })?;
        Ok(found.map(|arrivals| arrival_columns(py, &arrivals)))
    }
}
