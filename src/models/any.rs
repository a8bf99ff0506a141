//! The choice among the models, which is made once for each batch of work.

use super::independent_cascade::IndependentCascade;
use super::model::Model;
use super::prepared_graph::PreparedGraph;
use crate::linalg::Matrix;
use crate::support::error::{Error, Result};
use crate::support::parallel::Control;

pub enum AnyModel {
    IndependentCascade(IndependentCascade),
}

/// Evaluates `$body` with `$model` bound to the model inside `$any`. The body is compiled once for
/// each model, so the loops in it make no dynamic call.
macro_rules! with_model {
    ($any:expr, $model:ident => $body:expr) => {
        match $any {
            AnyModel::IndependentCascade($model) => $body,
        }
    };
}
pub(crate) use with_model;

impl AnyModel {
    pub fn named(name: &str, network: &PreparedGraph, control: &Control) -> Result<Self> {
        match name {
            "independent_cascade" => {
                IndependentCascade::new(network, control).map(Self::IndependentCascade)
            }
            _ => Err(Error::Input(format!("no model is named {name:?}"))),
        }
    }

    pub fn matrix(&self) -> &Matrix {
        with_model!(self, model => model.matrix())
    }
}
