//! From a network and the description of a model, as Python gives them, to a [`ModelRequest`].
//! Unlike Python's objects, that can go to another thread.

use pyo3::prelude::*;

use super::contact_log::PyContactLog;
use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::contact_log::Fine;
use crate::models::{ModelRequest, Period, Recovery, StaticModel};
use crate::support::error::Error;

/// The fields of `ModelOptions` in `_jobs.py`. Durations are floats on a graph, and fine on a log.
#[derive(FromPyObject)]
struct ModelOptions<Duration> {
    name: String,
    periods: Option<String>,
    infectious: Option<Duration>,
    latent: Option<Duration>,
    every: Option<Duration>,
    random_begin: bool,
}

pub fn model_request(
    network: &Bound<'_, PyAny>,
    options: &Bound<'_, PyAny>,
) -> PyResult<ModelRequest> {
    let Ok(log) = network.cast::<PyContactLog>() else {
        let graph = network.cast::<PyGraph>()?.get().0.clone();
        return Ok(ModelRequest::OnGraph(graph, static_model(options)?));
    };
    let options: ModelOptions<Fine> = options.extract()?;
    let recovery = match (&*options.name, options.periods.zip(options.infectious)) {
        ("independent_cascade", None) => None,
        ("sir", Some((distribution, mean))) => Some(Recovery {
            latent: Period::fixed(options.latent.unwrap_or(0)),
            infectious: Period::on_log(&distribution, mean)?,
            random_begin: options.random_begin,
        }),
        (name, _) => Err(refusal(name))?,
    };
    Ok(ModelRequest::OnLog {
        log: log.get().0.clone(),
        recovery,
        every: options.every,
    })
}

fn static_model(options: &Bound<'_, PyAny>) -> PyResult<StaticModel> {
    let options: ModelOptions<f64> = options.extract()?;
    Ok(
        match (&*options.name, options.periods.zip(options.infectious)) {
            ("independent_cascade", None) => StaticModel::INDEPENDENT_CASCADE,
            ("sir", Some((name, mean))) => StaticModel::Sir(Period::on_graph(&name, mean)?),
            ("linear_threshold", None) => StaticModel::LinearThreshold,
            (name, _) => Err(refusal(name))?,
        },
    )
}

fn refusal(name: &str) -> Error {
    Error::Input(format!("the model {name:?} cannot run on this network"))
}

/// The graph in which each edge has its probability of being live under the model.
#[pyfunction]
#[pyo3(signature = (runner, graph, *, model))]
pub fn live_graph(runner: &Runner, graph: &PyGraph, model: &Bound<'_, PyAny>) -> PyResult<PyGraph> {
    match static_model(model)? {
        StaticModel::Sir(period) => {
            runner.run(|_| Ok(period.live_probabilities(graph.0.graph())?.into()))
        }
        StaticModel::LinearThreshold => Ok(PyGraph(graph.0.clone())),
    }
}
