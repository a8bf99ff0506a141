//! The simulation of each node's spread at several strengths of transmission.

use pyo3::prelude::*;

use super::arrays::{Input, Table, optional_slice, table, to_vector};
use super::model::model_request;
use super::runner::Runner;
use crate::models::{Points, Scale};
use crate::simulate::{SpreadOptions, Sweep};

#[pyclass(frozen, module = "virality._native")]
pub struct SweepPlan(Sweep);

#[pymethods]
impl SweepPlan {
    /// The ascending `points` multiply the hazards if they are `rates`, and else the probabilities.
    #[new]
    #[pyo3(signature = (runner, graph, *, model, points, rates, steps, values))]
    fn new(
        runner: &Runner,
        graph: &Bound<'_, PyAny>,
        model: &Bound<'_, PyAny>,
        points: Input<f64>,
        rates: bool,
        steps: Option<u64>,
        values: Option<Input<f64>>,
    ) -> PyResult<Self> {
        let scale = if rates {
            Scale::Hazard
        } else {
            Scale::Probability
        };
        let points = Points::new(scale, to_vector(&points)?)?;
        let (request, values) = (model_request(graph, model)?, optional_slice(&values)?);
        runner.run(|_| {
            let options = SpreadOptions::new(request.n_nodes(), values, steps)?;
            Sweep::new(request, points, &options).map(Self)
        })
    }

    /// The work of one trial of the `nodes` at all points.
    fn work(&self, runner: &Runner, nodes: Input<u32>) -> PyResult<f64> {
        let nodes = nodes.as_slice()?;
        runner.run_without_units(|control| self.0.work(nodes, control))
    }

    /// A row of sum and squares for each point and, within it, each node, over the trials from
    /// `first` up to `end`.
    #[pyo3(signature = (runner, nodes, *, first, end, seed))]
    fn run(
        &self,
        runner: &Runner,
        nodes: Input<u32>,
        first: u64,
        end: u64,
        seed: u64,
    ) -> PyResult<Table> {
        let nodes = nodes.as_slice()?;
        let moments = runner.run(|control| self.0.moments(nodes, first..end, seed, control))?;
        table(moments.iter().map(|m| [m.sum, m.squares]))
    }
}
