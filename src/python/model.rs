//! From a network and the description of a model, as Python gives them, to a [`ModelRequest`].
//! Unlike Python's objects, that can go to another thread.

use pyo3::prelude::*;

use super::contact_log::PyContactLog;
use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::contact_log::Fine;
use crate::models::{ModelRequest, Period, Recovery, StaticModel};
use crate::support::error::{Error, Result};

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
    if let Ok(log) = network.cast::<PyContactLog>() {
        let options: ModelOptions<Fine> = options.extract()?;
        return Ok(ModelRequest::OnLog {
            log: log.get().0.clone(),
            recovery: options.recovery()?,
            every: options.every,
        });
    }
    let graph = network.cast::<PyGraph>()?.get().0.clone();
    let options: ModelOptions<f64> = options.extract()?;
    Ok(ModelRequest::OnGraph(graph, options.static_model()?))
}

/// The graph in which each edge has its probability of being live under the model.
#[pyfunction]
#[pyo3(signature = (runner, graph, *, model))]
pub fn live_graph(
    runner: &Bound<'_, Runner>,
    graph: &PyGraph,
    model: &Bound<'_, PyAny>,
) -> PyResult<PyGraph> {
    match model.extract::<ModelOptions<f64>>()?.static_model()? {
        StaticModel::Sir(period) => runner.get().run(runner.py(), |_| {
            Ok(period.live_probabilities(graph.0.graph())?.into())
        }),
        StaticModel::LinearThreshold => Ok(PyGraph(graph.0.clone())),
    }
}

impl ModelOptions<f64> {
    fn static_model(&self) -> Result<StaticModel> {
        match (self.name.as_str(), self.period()) {
            ("independent_cascade", None) => Ok(StaticModel::INDEPENDENT_CASCADE),
            ("sir", Some((name, mean))) => Period::on_graph(name, mean).map(StaticModel::Sir),
            ("linear_threshold", None) => Ok(StaticModel::LinearThreshold),
            _ => Err(self.refusal()),
        }
    }
}

impl ModelOptions<Fine> {
    fn recovery(&self) -> Result<Option<Recovery>> {
        match (self.name.as_str(), self.period()) {
            ("independent_cascade", None) => Ok(None),
            ("sir", Some((name, mean))) => Ok(Some(Recovery {
                latent: Period::fixed(self.latent.unwrap_or(0)),
                infectious: Period::on_log(name, mean)?,
                random_begin: self.random_begin,
            })),
            _ => Err(self.refusal()),
        }
    }
}

impl<Duration: Copy> ModelOptions<Duration> {
    /// The name of the infectious period's distribution, and its mean.
    fn period(&self) -> Option<(&str, Duration)> {
        self.periods.as_deref().zip(self.infectious)
    }

    fn refusal(&self) -> Error {
        Error::Input(format!(
            "the model {:?} cannot run on this network",
            self.name
        ))
    }
}
