//! The choice of a model for a network, which is made once for each batch of work.

use std::sync::Arc;

use super::contacts::{Contacts, Recovery};
use super::coupled_contacts::CoupledContacts;
use super::independent_cascade::IndependentCascade;
use super::linear_threshold::{KeptOutEdges, LinearThreshold};
use super::model::IndependentNodes;
use super::period::Period;
use super::prepared::{PreparedGraph, PreparedLog};
use super::resistances::Points;
use super::sir::{CoupledSir, Sir};
use crate::graph::Csr;
use crate::graph::contact_log::{ContactLog, Fine};
use crate::support::error::{Error, Result};
use crate::support::parallel::Control;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StaticModel {
    Sir(Period),
    LinearThreshold,
}

impl StaticModel {
    pub const INDEPENDENT_CASCADE: Self = Self::Sir(Period::ONE_STEP);
}

/// A network and a model, before anything has been prepared for them.
#[derive(Clone)]
pub enum ModelRequest {
    OnGraph(Arc<PreparedGraph>, StaticModel),
    OnLog {
        log: Arc<PreparedLog>,
        recovery: Option<Recovery>,
        /// The time that counts as one step.
        every: Option<Fine>,
    },
}

impl ModelRequest {
    pub fn prepare(&self, control: &Control) -> Result<AnyModel> {
        match self {
            Self::OnGraph(_, StaticModel::Sir(period))
                if period.is_fixed() || period.is_one_step() =>
            {
                AnyModel::independent_cascade(&*self.independent_edges()?, control)
            }
            Self::OnGraph(graph, StaticModel::Sir(period)) => {
                Sir::new(graph.graph(), *period).map(AnyModel::Sir)
            }
            Self::OnGraph(graph, StaticModel::LinearThreshold) => {
                LinearThreshold::new(graph, control).map(AnyModel::LinearThreshold)
            }
            Self::OnLog {
                log,
                recovery,
                every,
            } => Contacts::new(log.clone(), *recovery, *every).map(AnyModel::Contacts),
        }
    }

    /// The model in the form that can run again in the same world.
    pub fn couple(&self, control: &Control) -> Result<AnyCoupled> {
        let model = match self {
            Self::OnGraph(network, StaticModel::INDEPENDENT_CASCADE) => {
                network.cascade(control)?.clone()
            }
            Self::OnGraph(_, StaticModel::Sir(period)) if period.is_fixed() => {
                let network = self.independent_edges()?;
                IndependentCascade::new(network.matrix(), period.mean(), control)?.into()
            }
            _ => return self.couple_at(Points::as_given()),
        };
        Ok(AnyCoupled::IndependentCascade(model))
    }

    /// The same for policies, of which some may leave edges a part of their probability.
    pub fn couple_for(&self, thins_edges: bool, control: &Control) -> Result<AnyCoupled> {
        match self.lasting_log() {
            Some(_) if thins_edges => self.couple_at(Points::as_given_or_less()),
            _ => self.couple(control),
        }
    }

    /// The same at the points of a sweep, where the independent cascade runs as SIR.
    pub fn couple_at(&self, points: Points) -> Result<AnyCoupled> {
        Ok(match self.clone() {
            Self::OnGraph(network, StaticModel::Sir(period)) => {
                AnyCoupled::Sir(CoupledSir::new(network, period, points))
            }
            Self::OnGraph(network, StaticModel::LinearThreshold) => {
                AnyCoupled::LinearThreshold(KeptOutEdges::coupled(&network, &points))
            }
            Self::OnLog { log, recovery, .. } => {
                AnyCoupled::Contacts(CoupledContacts::new(log, recovery, points)?)
            }
        })
    }

    /// The network on which the independent cascade is this model, if there is one.
    pub fn independent_edges(&self) -> Result<Arc<PreparedGraph>> {
        match self {
            Self::OnGraph(network, StaticModel::Sir(period)) if period.is_one_step() => {
                Ok(network.clone())
            }
            Self::OnGraph(network, StaticModel::Sir(period)) if period.is_fixed() => {
                let live = period.live_probabilities(network.graph())?;
                Ok(Arc::new(PreparedGraph::new(live)))
            }
            _ => Err(Error::Input("the model's edges are not independent".into())),
        }
    }

    /// The offsets of each node's edges or contacts, their targets, and their probabilities.
    pub fn rows(&self) -> (&[u64], &[u32], &[f64]) {
        match self {
            Self::OnGraph(network, _) => {
                let graph = network.graph();
                (graph.offsets(), graph.targets(), graph.probabilities())
            }
            Self::OnLog { log, .. } => {
                let log = log.log();
                (log.offsets(), log.targets(), log.probabilities())
            }
        }
    }

    pub fn n_nodes(&self) -> usize {
        self.rows().0.len() - 1
    }

    /// The same model on the same topology, with other probabilities.
    pub fn with_probabilities(&self, probabilities: Vec<f64>) -> Result<Self> {
        let mut other = self.clone();
        match &mut other {
            Self::OnGraph(network, _) => {
                *network = Arc::new(network.with_probabilities(probabilities)?);
            }
            Self::OnLog { log, .. } => {
                *log = Arc::new(log.with_probabilities(probabilities)?);
            }
        }
        Ok(other)
    }

    /// Its log, if the contacts of that last.
    pub fn lasting_log(&self) -> Option<&ContactLog> {
        match self {
            Self::OnLog { log, .. } => log.log().ends().map(|_| log.log()),
            Self::OnGraph(..) => None,
        }
    }

    /// The same model on another log.
    pub fn on_log(&self, other: ContactLog) -> Self {
        let mut request = self.clone();
        if let Self::OnLog { log, .. } = &mut request {
            *log = Arc::new(PreparedLog::new(other));
        }
        request
    }
}

/// A prepared model, in one of its forms.
pub enum AnyModel<S = Sir, T = LinearThreshold, C = Contacts> {
    IndependentCascade(Arc<IndependentCascade>),
    Sir(S),
    LinearThreshold(T),
    Contacts(C),
}

pub type AnyCoupled = AnyModel<CoupledSir, KeptOutEdges, CoupledContacts>;

/// Evaluates `$body` with `$model` bound to the model inside `$any`. The body is compiled once for
/// each model, so the loops in it make no dynamic call.
macro_rules! with_model {
    ($any:expr, $model:ident => $body:expr) => {
        match $any {
            AnyModel::IndependentCascade($model) => {
                let $model = &**$model;
                $body
            }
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
            AnyModel::IndependentCascade($model) => {
                let $model = &**$model;
                $body
            }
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
        Ok(Self::IndependentCascade(network.cascade(control)?.clone()))
    }

    /// The edges or contacts, each with its probability of being live.
    pub fn edges(&self) -> &Csr {
        match self {
            Self::Contacts(model) => model.log(),
            Self::LinearThreshold(model) => model.matrix().graph(),
            _ => with_independent_nodes!(self, model => model.matrix().graph()),
        }
    }

    pub fn n_nodes(&self) -> usize {
        self.edges().n_nodes()
    }
}
