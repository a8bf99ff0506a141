//! The choice among the estimators.

use super::corrected::Corrected;
use super::worlds::Worlds;
use crate::models::{AnyModel, with_independent_nodes};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Error, Result};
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
        model: &AnyModel,
        options: &SpreadOptions,
        control: &Control,
    ) -> Result<Self> {
        let refuse = |cause: &str| Err(Error::Unsuitable(cause.into()));
        match (method, model) {
            (Method::Plain, _) => Ok(Self::Plain),
            (Method::Corrected, AnyModel::LinearThreshold(_) | AnyModel::Contacts(_)) => {
                refuse("it needs the independent cascade or SIR on a static network")
            }
            (Method::Corrected, _) => {
                with_independent_nodes!(model, model => Corrected::new(model, options, control))
                    .map(Self::Corrected)
            }
            (Method::Worlds, AnyModel::Contacts(contacts)) if contacts.recovers() => {
                refuse("with recovery, what a node passes on depends on when it was reached")
            }
            (Method::Worlds, _) => {
                if let AnyModel::Contacts(contacts) = model {
                    // Otherwise every thread would sort a copy of its own.
                    contacts.prepared().time_order(control)?;
                }
                Worlds::new(options).map(Self::Worlds)
            }
        }
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Plain => Method::Plain,
            Self::Corrected(_) => Method::Corrected,
            Self::Worlds(_) => Method::Worlds,
        }
    }
}
