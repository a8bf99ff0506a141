//! The choice among the estimators.

use super::corrected::Corrected;
use super::worlds::Worlds;
use crate::models::Model;
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::parallel::Control;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Plain,
    Corrected,
    Worlds,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::Plain, Self::Corrected, Self::Worlds];

    /// The name by which users ask for it, and under which checkpoints store it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Corrected => "corrected",
            Self::Worlds => "worlds",
        }
    }
}

/// A method with what it has prepared for one model and its options.
pub enum Estimator {
    Plain,
    Corrected(Corrected),
    Worlds(Worlds),
}

impl Estimator {
    pub fn new(
        method: Method,
        model: &impl Model,
        options: &SpreadOptions,
        control: &Control,
    ) -> Result<Self> {
        Ok(match method {
            Method::Plain => Self::Plain,
            Method::Corrected => Self::Corrected(Corrected::new(model, options, control)?),
            Method::Worlds => Self::Worlds(Worlds::new(options)?),
        })
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Plain => Method::Plain,
            Self::Corrected(_) => Method::Corrected,
            Self::Worlds(_) => Method::Worlds,
        }
    }
}
