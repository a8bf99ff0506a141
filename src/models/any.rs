//! The choice among the models, which is made once for each batch of work.

use super::contacts::Contacts;
use super::independent_cascade::IndependentCascade;
use super::linear_threshold::LinearThreshold;
use super::model::Model;
use super::prepared_graph::PreparedGraph;
use super::sir::{Periods, Sir};
use crate::support::error::Result;
use crate::support::parallel::Control;

pub enum AnyModel {
    IndependentCascade(IndependentCascade),
    Sir(Sir),
    LinearThreshold(LinearThreshold),
    Contacts(Contacts),
}

/// Evaluates `$body` with `$model` bound to the model inside `$any`. The body is compiled once for
/// each model, so the loops in it make no dynamic call.
macro_rules! with_model {
    ($any:expr, $model:ident => $body:expr) => {
        match $any {
            AnyModel::IndependentCascade($model) => $body,
            AnyModel::Sir($model) => $body,
            AnyModel::LinearThreshold($model) => $body,
            AnyModel::Contacts($model) => $body,
        }
    };
}
pub(crate) use with_model;

/// As [`with_model`], for a caller who knows that the model has independent nodes.
macro_rules! with_independent_nodes {
    ($any:expr, $model:ident => $body:expr) => {
        match $any {
            AnyModel::IndependentCascade($model) => $body,
            AnyModel::Sir($model) => $body,
            AnyModel::LinearThreshold(_) | AnyModel::Contacts(_) => {
                unreachable!("the model's nodes are not independent")
            }
        }
    };
}
pub(crate) use with_independent_nodes;

impl AnyModel {
    pub fn independent_cascade(network: &PreparedGraph, control: &Control) -> Result<Self> {
        IndependentCascade::new(network, control).map(Self::IndependentCascade)
    }

    /// SIR on a static network, with infectious periods of that `mean`.
    pub fn sir(
        network: &PreparedGraph,
        periods: Periods,
        mean: f64,
        control: &Control,
    ) -> Result<Self> {
        match periods {
            Periods::Fixed | Periods::Geometric if mean == 1.0 => {
                Self::independent_cascade(network, control)
            }
            Periods::Fixed => {
                let live = periods.live_probabilities(mean, network.graph())?;
                Self::independent_cascade(&PreparedGraph::new(live), control)
            }
            _ => Sir::new(network.graph(), periods, mean).map(Self::Sir),
        }
    }

    pub fn n_nodes(&self) -> usize {
        with_model!(self, model => model.n_nodes())
    }
}
