//! Tracing an outbreak from its onsets and tests.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::arrays::{Input, table};
use super::contact_log::PyContactLog;
use super::errors::caught;
use super::model::disease_on_log;
use super::runner::Runner;
use crate::support::memory::copied;
use crate::trace::{Outcome, Request};

/// What `_analysis/_trace` asks for. Cases and tests are rows of numbers, laid end to end.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Given<'py> {
    model: Bound<'py, PyAny>,
    unit: f64,
    horizon: [f64; 2],
    cases: Input<'py, f64>,
    tests: Input<'py, f64>,
    reported: f64,
    sensitivity: f64,
    specificity: f64,
    rate_sd: f64,
    outside: f64,
    work: [f64; 2],
    seed: u64,
}

/// The nodes, the links, the rate and the largest error, or else what is wrong with which node.
#[pyfunction]
pub fn trace(
    runner: &Runner,
    log: &PyContactLog,
    request: &Bound<'_, PyAny>,
) -> PyResult<Py<PyAny>> {
    let (given, py) = (request.extract::<Given>()?, request.py());
    let (cases, tests) = (given.cases.as_slice()?, given.tests.as_slice()?);
    let request = Request {
        disease: disease_on_log(&given.model)?,
        unit: given.unit,
        horizon: given.horizon,
        cases: caught(|| copied(cases.as_chunks().0))?,
        tests: caught(|| copied(tests.as_chunks().0))?,
        reported: given.reported,
        sensitivity: given.sensitivity,
        specificity: given.specificity,
        rate_sd: given.rate_sd,
        outside: given.outside,
        work: given.work,
        seed: given.seed,
    };
    let log = log.0.log();
    match runner.run(|control| crate::trace::trace(log, request, control))? {
        Outcome::Agreed(tally, error) => {
            let nodes = table((0..log.n_nodes()).map(|node| tally.estimates(node)))?;
            let links = table(caught(|| tally.links())?.into_iter())?;
            let rate = [0.5, 0.025, 0.975].map(|share| tally.rate_quantile(share));
            (nodes, links, rate, error).into_py_any(py)
        }
        Outcome::Disagreed(node) => ("disagreed", node).into_py_any(py),
        Outcome::Impossible(node) => ("impossible", node).into_py_any(py),
        Outcome::OutsideTheLog(node) => ("outside the log", node).into_py_any(py),
    }
}
