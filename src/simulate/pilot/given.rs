//! Prepares a method that was asked for by name, or that a checkpoint or a cluster goes on with.

use super::cascades::{Pilot, worlds};
use super::guesses::control_variate;
use super::hubs::add_hub_term;
use super::strata::Strata;
use super::survey::{Survey, WORLDS};
use crate::models::{AnyModel, IndependentNodes, Symmetric, with_independent_nodes};
use crate::simulate::estimators::{Corrected, Estimator, Method, Worlds};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Error, Result};
use crate::support::parallel::Control;

/// The estimator is tuned exactly as when the pilot chooses it.
pub fn prepare(
    method: Method,
    model: &AnyModel,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Estimator> {
    match (method, model) {
        (Method::Plain, _) => Ok(Estimator::Plain),
        (Method::Worlds, _) => worlds(model, options, control),
        (_, AnyModel::LinearThreshold(_) | AnyModel::Contacts(_)) => {
            refuse("it needs the independent cascade or SIR on a static network")
        }
        _ => with_independent_nodes!(model, model => tuned(method, model, options, control)),
    }
}

fn tuned<M: IndependentNodes>(
    method: Method,
    model: &M,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Estimator> {
    let costs = || Pilot::CURRENT.costs(model, options, control);
    match method {
        Method::Corrected => Corrected::new(model, options, control).map(Estimator::Corrected),
        Method::ControlVariate => {
            let (tuned, _) = control_variate(model, options, &costs()?, control)?;
            Ok(Estimator::ControlVariate(tuned))
        }
        _ if options.steps.is_some() => refuse("it takes no limit on steps"),
        Method::UnionFind | Method::Averaged if !M::INDEPENDENT_EDGES => {
            refuse("a random period ties the edges of a node together")
        }
        Method::UnionFind => {
            let symmetric = Symmetric::new(model.matrix().graph(), control)?;
            Ok(Estimator::UnionFind(Worlds::new(options)?, symmetric))
        }
        _ => {
            let costs = costs()?;
            let mut survey = Survey::new(model, options, &costs, WORLDS, control)?;
            if method == Method::Hub {
                let strata = Strata::new(model.matrix().graph(), &options.values, &survey.spreads);
                add_hub_term(model, options, &mut survey, &strata, &costs, control)?;
            }
            Ok(Estimator::Averaged(survey.averaged))
        }
    }
}

fn refuse(cause: &str) -> Result<Estimator> {
    Err(Error::Unsuitable(cause.into()))
}
