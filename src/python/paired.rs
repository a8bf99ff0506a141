//! Paired trials: policies, the leading parts of a list of nodes, and first hops.

use pyo3::prelude::*;

use super::arrays::{Input, Table, optional_slice, table};
use super::model::model_request;
use super::policy::policies;
use super::runner::Runner;
use crate::simulate::SpreadOptions;
use crate::simulate::paired::{Blockers, FirstHops, Listed, Monitors, Paired, Policies, Seeds};
use crate::support::error::Error;

/// The fields of `PairedJob` in `_jobs.py`.
#[derive(FromPyObject)]
pub struct PairedJob<'py> {
    question: String,
    model: Bound<'py, PyAny>,
    start: Option<Input<'py, u32>>,
    nodes: Input<'py, u32>,
    chances: Input<'py, f64>,
    large: Option<f64>,
    steps: Option<u64>,
    values: Option<Input<'py, f64>>,
}

#[pyclass(frozen, module = "virality._native")]
pub struct PairedPlan(Paired);

#[pymethods]
impl PairedPlan {
    #[new]
    fn new(runner: &Runner, graph: &Bound<'_, PyAny>, job: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (given, job) = (job, job.extract::<PairedJob>()?);
        let request = model_request(graph, &job.model)?;
        let (policies, name, large) = (policies(&request, given)?, &*job.question, job.large);
        let (nodes, chances) = (job.nodes.as_slice()?, job.chances.as_slice()?);
        let (start, values) = (optional_slice(&job.start)?, optional_slice(&job.values)?);
        let (model, n_nodes, steps) = (&request, request.n_nodes(), job.steps);
        let paired = runner.run(|control| {
            let options = SpreadOptions::new(n_nodes, values, steps)?;
            let listed = || Listed::new(n_nodes, nodes, chances);
            match (name, start) {
                ("policies", _) => Paired::new(
                    model,
                    options,
                    Policies::new(model, start, policies, large)?,
                    control,
                ),
                ("seeds", None) => {
                    let (listed, own) = (listed()?, 0.0);
                    Paired::new(model, options, Seeds { listed, own }, control)
                }
                ("detect" | "early", None) => {
                    let (listed, early) = (listed()?, name == "early");
                    Paired::of_monitors(model, options, Monitors { listed, early }, control)
                }
                ("blockers", _) => {
                    Paired::new(model, options, Blockers::new(listed()?, start)?, control)
                }
                ("first_hops", Some(&[node])) => Paired::new(
                    model,
                    options,
                    FirstHops::new(n_nodes, node, nodes)?,
                    control,
                ),
                _ => Err(Error::Input(format!("{name:?} cannot be asked so"))),
            }
        });
        paired.map(Self)
    }

    #[pyo3(signature = (runner, *, seed))]
    fn work_per_trial(&self, runner: &Runner, seed: u64) -> PyResult<f64> {
        runner.run_without_units(|control| self.0.work_per_trial(seed, control))
    }

    /// For each row, the sums of the first three powers of its outcomes.
    #[pyo3(signature = (runner, *, first, end, seed))]
    fn run(&self, runner: &Runner, first: u64, end: u64, seed: u64) -> PyResult<Table> {
        let sums = runner.run(|control| self.0.sums(first..end, seed, control))?;
        table(sums.into_iter())
    }
}
