//! From a network and the description of a model, as Python gives them, to a [`ModelRequest`].
//! Unlike Python's objects, that can go to another thread.

use pyo3::prelude::*;

use super::contact_log::PyContactLog;
use super::graph::PyGraph;
use super::runner::Runner;
use crate::graph::contact_log::Fine;
use crate::models::{
    Disease, InTime, ModelRequest, Period, Policy, Recovery, StaticModel, TimedSir,
};
use crate::support::error::{Error, Result};
use crate::support::parallel::Control;

/// The fields of `ModelOptions` in `_jobs.py`. Durations are floats on a graph, and fine on a log.
#[derive(FromPyObject)]
struct ModelOptions<Duration> {
    name: String,
    periods: Option<String>,
    infectious: Option<Duration>,
    latent: Option<Duration>,
    every: Option<Duration>,
    random_begin: bool,
    presymptomatic: Option<Duration>,
    infectious_shape: Option<Shape>,
    latent_shape: Option<Shape>,
    presymptomatic_shape: Option<Shape>,
    asymptomatic: f64,
    asymptomatic_rate: Option<f64>,
    unit: Option<f64>,
}

/// The name of a distribution, and its standard deviation over its mean.
type Shape = (String, f64);

impl<Duration: Copy + Default> ModelOptions<Duration> {
    /// The disease, if the model is SIR.
    fn disease(
        &self,
        period: fn(&str, Duration, f64) -> Result<Period>,
    ) -> Result<Option<Disease>> {
        let period = |mean: Option<Duration>, shape: &Option<Shape>, usual: &str| match shape {
            Some((name, variation)) => period(name, mean.unwrap_or_default(), *variation),
            None => period(usual, mean.unwrap_or_default(), 0.0),
        };
        let ("sir", Some(usual)) = (&*self.name, &self.periods) else {
            return Ok(None);
        };
        let disease = Disease {
            latent: period(self.latent, &self.latent_shape, "fixed")?,
            infectious: period(self.infectious, &self.infectious_shape, usual)?,
            presymptomatic: period(self.presymptomatic, &self.presymptomatic_shape, "fixed")?,
            asymptomatic: self.asymptomatic,
            asymptomatic_rate: self.asymptomatic_rate.unwrap_or(1.0),
        };
        Ok(Some(disease))
    }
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
    let recovery = match (&*options.name, options.disease(Period::on_log)?) {
        ("independent_cascade", None) => None,
        (_, Some(disease)) => Some(Recovery {
            disease,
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

pub fn disease_on_log(options: &Bound<'_, PyAny>) -> PyResult<Disease> {
    let options: ModelOptions<Fine> = options.extract()?;
    Ok((options.disease(Period::on_log)?).ok_or(refusal(&options.name))?)
}

/// What prepares the model with the times of its cases.
pub fn in_time(
    request: ModelRequest,
    options: &Bound<'_, PyAny>,
    policy: Option<Policy>,
) -> PyResult<impl FnOnce(&Control) -> Result<InTime> + use<>> {
    let options: ModelOptions<f64> = options.extract()?;
    Ok(
        move |control: &Control| match (request, options.unit, policy) {
            (ModelRequest::OnGraph(network, _), Some(unit), policy) => {
                let disease = (options.disease(Period::on_graph)?).ok_or(refusal(&options.name))?;
                TimedSir::new(network, disease, unit, policy).map(InTime::Sir)
            }
            (request, _, Some(policy)) => {
                let model = request.couple_for(policy.thins_edges(), control)?;
                Ok(InTime::UnderPolicy(model, policy, request.n_nodes()))
            }
            (request, ..) => request.prepare(control).map(InTime::Model),
        },
    )
}

fn static_model(options: &Bound<'_, PyAny>) -> PyResult<StaticModel> {
    let options: ModelOptions<f64> = options.extract()?;
    Ok(match (&*options.name, options.disease(Period::on_graph)?) {
        ("independent_cascade", None) => StaticModel::INDEPENDENT_CASCADE,
        (_, Some(disease)) => StaticModel::Sir(disease.static_period()),
        ("linear_threshold", None) => StaticModel::LinearThreshold,
        (name, _) => Err(refusal(name))?,
    })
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
