//! The simulation of each node's own spread.

use pyo3::prelude::*;

use super::arrays::{Array, Input, Table, array, column, optional_slice, table};
use super::errors::caught;
use super::model::model_request;
use super::runner::Runner;
use crate::simulate::estimators::Method;
use crate::simulate::pilot::Pilot;
use crate::simulate::work::{self, Start};
use crate::simulate::{Choice, Simulation, SpreadOptions, Terms};
use crate::support::error::{Error, Result};

fn choice<'a>(method: &str, nodes: Option<&'a [u32]>, exceptions: &'a [u32]) -> Result<Choice<'a>> {
    let named = Method::ALL.into_iter().find(|known| known.name() == method);
    match (method, named) {
        (_, Some(method)) => Ok(Choice::Given { method, exceptions }),
        ("auto", _) => Ok(Choice::Pilot(&Pilot::CURRENT, nodes)),
        ("auto_for_precision", _) => Ok(Choice::Pilot(&Pilot::FOR_PRECISION, nodes)),
        ("auto_for_few_nodes", _) => Ok(Choice::Pilot(&Pilot::FOR_FEW_NODES, nodes)),
        // It chose for all nodes, whichever were asked for.
        ("auto_of_format_1", _) => Ok(Choice::Pilot(&Pilot::FORMAT_1, None)),
        _ => Err(Error::Input(format!("no method is named {method:?}"))),
    }
}

/// The [`Terms`] of some nodes, as arrays with an entry for each.
#[pyclass(frozen, name = "Terms", module = "virality._native")]
pub struct TermColumns(Vec<Terms>);

#[pymethods]
impl TermColumns {
    #[getter]
    fn corrected(&self) -> PyResult<Array<bool>> {
        column(self.0.iter().map(|terms| terms.corrected))
    }

    #[getter]
    fn firing_probability(&self) -> PyResult<Array<f64>> {
        column(self.0.iter().map(|terms| terms.firing_probability))
    }

    #[getter]
    fn unseen_size(&self) -> PyResult<Array<f64>> {
        column(self.0.iter().map(|terms| terms.unseen_size))
    }

    fn corrected_spreads(&self, losses: Input<f64>, cascades: Input<f64>) -> PyResult<Array<f64>> {
        let sums = losses.as_array().into_iter().zip(cascades.as_array());
        let spread =
            |(terms, (&loss, &count)): (&Terms, (&f64, &f64))| terms.corrected_spread(loss, count);
        column(self.0.iter().zip(sums).map(spread))
    }
}

#[pyclass(frozen, module = "virality._native")]
pub struct SimulationPlan(Simulation);

#[pymethods]
impl SimulationPlan {
    #[new]
    #[pyo3(signature = (runner, graph, *, model, method, nodes, exceptions, steps, values))]
    #[expect(clippy::too_many_arguments)]
    fn new(
        runner: &Runner,
        graph: &Bound<'_, PyAny>,
        model: &Bound<'_, PyAny>,
        method: &str,
        nodes: Option<Input<u32>>,
        exceptions: Option<Input<u32>>,
        steps: Option<u64>,
        values: Option<Input<f64>>,
    ) -> PyResult<Self> {
        let exceptions = optional_slice(&exceptions)?.unwrap_or_default();
        let choice = choice(method, optional_slice(&nodes)?, exceptions)?;
        let (model, values) = (model_request(graph, model)?, optional_slice(&values)?);
        runner.run(|control| {
            let model = model.prepare(control)?;
            let options = SpreadOptions::new(model.n_nodes(), values, steps)?;
            Simulation::new(model, options, choice, control).map(Self)
        })
    }

    /// The estimator that runs, which is never "auto".
    #[getter]
    fn method(&self) -> &'static str {
        self.0.method().name()
    }

    /// Whether the rows are moments of samples.
    #[getter]
    fn gives_samples(&self) -> bool {
        self.0.method().gives_samples()
    }

    /// How many worlds one thread takes at a time, if the nodes share their worlds.
    #[getter]
    fn worlds_per_task(&self) -> Option<u64> {
        self.0.worlds_per_task()
    }

    fn exceptions(&self) -> PyResult<Array<u32>> {
        Ok(array(caught(|| self.0.exceptions())?))
    }

    fn terms(&self, py: Python<'_>, nodes: Input<u32>) -> PyResult<TermColumns> {
        let nodes = nodes.as_slice()?;
        Ok(TermColumns(py.detach(|| caught(|| self.0.terms(nodes)))??))
    }

    /// A row of sum, squares and events for each node, over the trials from `first` up to `end`.
    /// Samples have their cubes too.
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
        let rows = moments.iter();
        match self.gives_samples() {
            true => table(rows.map(|m| [m.sum, m.squares, m.events, m.cubes])),
            false => table(rows.map(|m| [m.sum, m.squares, m.events])),
        }
    }
}

#[pyfunction]
#[pyo3(signature = (runner, graph, *, model, start, steps))]
pub fn cascade_work(
    runner: &Runner,
    graph: &Bound<'_, PyAny>,
    model: &Bound<'_, PyAny>,
    start: Option<Input<u32>>,
    steps: Option<u64>,
) -> PyResult<f64> {
    let (model, start) = (model_request(graph, model)?, optional_slice(&start)?);
    runner.run_without_units(|control| {
        let start = start.map_or(Start::OneOf(None), Start::AllOf);
        work::of_cascade(&model.prepare(control)?, start, steps, control)
    })
}

#[pyfunction]
#[pyo3(signature = (runner, graph, *, model, nodes, steps))]
pub fn trial_work(
    runner: &Runner,
    graph: &Bound<'_, PyAny>,
    model: &Bound<'_, PyAny>,
    nodes: Option<Input<u32>>,
    steps: Option<u64>,
) -> PyResult<f64> {
    let (model, nodes) = (model_request(graph, model)?, optional_slice(&nodes)?);
    runner.run_without_units(|control| {
        work::of_trial(&model.prepare(control)?, nodes, steps, control)
    })
}

#[pyfunction]
#[pyo3(signature = (runner, graph, *, model))]
pub fn world_work(
    runner: &Runner,
    graph: &Bound<'_, PyAny>,
    model: &Bound<'_, PyAny>,
) -> PyResult<f64> {
    let model = model_request(graph, model)?;
    runner.run_without_units(|control| work::of_world(&model.prepare(control)?, control))
}
