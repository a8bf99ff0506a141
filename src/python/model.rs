//! From a network and the description of a model, as Python gives them, to the model itself.

use std::sync::Arc;

use pyo3::prelude::*;

use super::contact_log::PyContactLog;
use super::graph::PyGraph;
use crate::graph::contact_log::Fine;
use crate::models::{
    AnyModel, Contacts, LinearThreshold, Periods, PreparedGraph, PreparedLog, Recovery,
};
use crate::support::error::{Error, Result};
use crate::support::parallel::Control;

/// The fields of `ModelOptions` in `_jobs.py`. Durations are floats on a graph, and fine on a log.
#[derive(FromPyObject)]
pub struct ModelOptions<Duration> {
    name: String,
    periods: Option<String>,
    infectious: Option<Duration>,
    latent: Option<Duration>,
    every: Option<Duration>,
}

/// A model that has not been prepared yet. Unlike Python's objects, it can go to another thread.
pub enum ModelRequest {
    OnGraph(Arc<PreparedGraph>, ModelOptions<f64>),
    OnLog(Arc<PreparedLog>, ModelOptions<Fine>),
}

impl ModelRequest {
    pub fn new(network: &Bound<'_, PyAny>, options: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(log) = network.cast::<PyContactLog>() {
            return Ok(Self::OnLog(log.get().0.clone(), options.extract()?));
        }
        let graph = network.cast::<PyGraph>()?.get().0.clone();
        Ok(Self::OnGraph(graph, options.extract()?))
    }

    pub fn prepare(self, control: &Control) -> Result<AnyModel> {
        match self {
            Self::OnGraph(graph, options) => match (options.name.as_str(), options.period()) {
                ("independent_cascade", None) => AnyModel::independent_cascade(&graph, control),
                ("sir", Some((periods, mean))) => AnyModel::sir(&graph, periods, mean, control),
                ("linear_threshold", None) => {
                    LinearThreshold::new(&graph, control).map(AnyModel::LinearThreshold)
                }
                _ => Err(options.refusal()),
            },
            Self::OnLog(log, options) => {
                let recovery = match (options.name.as_str(), options.period()) {
                    ("independent_cascade", None) => None,
                    ("sir", Some((periods, infectious))) if periods != Periods::Geometric => {
                        Some(Recovery {
                            latent: options.latent.unwrap_or(0),
                            infectious,
                            exponential: periods == Periods::Exponential,
                        })
                    }
                    _ => return Err(options.refusal()),
                };
                Contacts::new(log, recovery, options.every).map(AnyModel::Contacts)
            }
        }
    }
}

impl<Duration: Copy> ModelOptions<Duration> {
    fn period(&self) -> Option<(Periods, Duration)> {
        let periods = match self.periods.as_deref()? {
            "fixed" => Periods::Fixed,
            "exponential" => Periods::Exponential,
            "geometric" => Periods::Geometric,
            _ => return None,
        };
        Some((periods, self.infectious?))
    }

    fn refusal(&self) -> Error {
        Error::Input(format!(
            "the model {:?} cannot run on this network",
            self.name
        ))
    }
}
