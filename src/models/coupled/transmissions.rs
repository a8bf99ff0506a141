//! The live edges and contacts of a world in one form, whatever the model.

use super::contacts::{CoupledContacts, LiveContacts};
use super::edges::{CoupledEdges, CoupledSir, CoupledThreshold};
use super::points::{Points, Scale};
use crate::models::contacts::{Contacts, Window};
use crate::models::independent_cascade::IndependentCascade;
use crate::models::model::{IndependentNodes, World};
use crate::models::request::{ModelRequest, StaticModel};
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::probability::hazard;
use crate::support::random::{mix, uniform_from};

/// When a node is activated: at 0 if it starts, and otherwise at its step, or on a log at its tick
/// plus 1.
pub type Time = u128;

/// A live edge or contact out of an infectious node.
#[derive(Debug, Clone, Copy)]
pub struct Transmission {
    pub source: u32,
    pub target: u32,
    pub time: Time,
    /// Some worlds fill it in only when [`Worlds::entry`] asks.
    entry: Entry,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Entry {
    /// The position among the edges or the contacts.
    pub edge: usize,
    /// The edge would not be live if its hazard were this or less.
    pub resistance: f64,
}

/// One thread's view of the worlds.
pub trait Transmissions {
    /// Whether each transmission takes exactly one step.
    const IN_STEPS: bool;

    /// Calls `live` for `source` in the world of `key`, given that it was activated at `time`.
    fn transmit(&mut self, key: u64, source: u32, time: Time, live: impl FnMut(Transmission));
}

pub trait Worlds: Sync {
    type View<'m>: Transmissions
    where
        Self: 'm;

    fn n_nodes(&self) -> usize;

    /// Whether an earlier activation never reaches fewer nodes. A set of starting nodes then
    /// reaches exactly those that one of them reaches alone.
    fn is_monotone(&self) -> bool;

    fn view(&self) -> Self::View<'_>;

    /// The edge of a transmission in the world of `key`.
    fn entry(&self, _key: u64, live: Transmission) -> Entry {
        live.entry
    }
}

/// The independent cascade, on its own sampler. That is about twice as fast as drawing resistances.
pub struct IndependentWorlds {
    model: IndependentCascade,
    /// The fixed infectious period that the model's probabilities allow for.
    period: f64,
}

impl Worlds for IndependentWorlds {
    type View<'m> = &'m IndependentCascade;

    fn n_nodes(&self) -> usize {
        self.model.matrix().graph().n_nodes()
    }

    fn is_monotone(&self) -> bool {
        true
    }

    fn view(&self) -> &IndependentCascade {
        &self.model
    }

    /// Given that an edge is live, the uniform draw that made it so is uniform below its probability.
    fn entry(&self, key: u64, live: Transmission) -> Entry {
        let graph = self.model.matrix().graph();
        let before = (graph.row(live.source).0).partition_point(|&target| target < live.target);
        let edge = graph.span(live.source).start + before;
        let draw = uniform_from(mix(mix(key, u64::MAX), edge as u64));
        let resistance = hazard(draw * graph.probabilities()[edge]) / self.period;
        Entry { edge, resistance }
    }
}

impl Transmissions for &IndependentCascade {
    const IN_STEPS: bool = true;

    #[inline(always)]
    fn transmit(&mut self, key: u64, source: u32, time: Time, mut live: impl FnMut(Transmission)) {
        let world = self.world(key);
        if world.fires(source) {
            world.live_edges(source, |target| {
                live(Transmission {
                    source,
                    target,
                    time: time + 1,
                    entry: Entry::default(),
                })
            });
        }
    }
}

impl<M: CoupledEdges> Worlds for M {
    type View<'m>
        = &'m M
    where
        M: 'm;

    fn n_nodes(&self) -> usize {
        self.graph().n_nodes()
    }

    fn is_monotone(&self) -> bool {
        true
    }

    fn view(&self) -> &M {
        self
    }
}

impl<M: CoupledEdges> Transmissions for &M {
    const IN_STEPS: bool = true;

    #[inline(always)]
    fn transmit(&mut self, key: u64, source: u32, time: Time, mut live: impl FnMut(Transmission)) {
        let targets = self.graph().targets();
        self.resistances(key, source, |edge, resistance| {
            live(Transmission {
                source,
                target: targets[edge],
                time: time + 1,
                entry: Entry { edge, resistance },
            })
        });
    }
}

impl Worlds for CoupledContacts {
    type View<'m> = ContactView<'m>;

    fn n_nodes(&self) -> usize {
        self.model.log().n_nodes()
    }

    fn is_monotone(&self) -> bool {
        !self.model.recovers()
    }

    fn view(&self) -> ContactView<'_> {
        ContactView(LiveContacts::new(self))
    }
}

/// It keeps the target, the position and the resistance of a contact.
pub struct ContactView<'m>(LiveContacts<'m, (u32, u32, f64)>);

impl Transmissions for ContactView<'_> {
    const IN_STEPS: bool = false;

    #[inline(always)]
    fn transmit(&mut self, key: u64, source: u32, time: Time, mut live: impl FnMut(Transmission)) {
        let coupled = self.0.coupled;
        let (model, period) = (&coupled.model, coupled.period(key, source));
        let window = match time {
            0 => match (coupled.common_begin(key)).or_else(|| model.first_contact(source)) {
                Some(begin) => Window::from(begin, period[1]),
                None => return,
            },
            _ => model.window_after(time as i128 - 1, period),
        };
        let keep = |edge: usize, resistance| (model.log().targets()[edge], edge as u32, resistance);
        for (tick, &(target, edge, resistance)) in self.0.within(key, source, window, keep) {
            live(Transmission {
                source,
                target,
                time: tick as Time + 1,
                entry: Entry {
                    edge: edge as usize,
                    resistance,
                },
            });
        }
    }
}

/// The choice among the models, which is made once for each batch of work.
pub enum AnyWorlds {
    Independent(IndependentWorlds),
    Sir(CoupledSir),
    Threshold(CoupledThreshold),
    Contacts(CoupledContacts),
}

impl AnyWorlds {
    pub fn new(request: &ModelRequest, control: &Control) -> Result<Self> {
        let as_given = Points::new(Scale::Hazard, vec![1.0])?;
        Ok(match request.clone() {
            ModelRequest::OnGraph(_, StaticModel::Sir(period)) if period.is_fixed() => {
                Self::Independent(IndependentWorlds {
                    model: IndependentCascade::new(&*request.independent_edges()?, control)?,
                    period: period.mean(),
                })
            }
            ModelRequest::OnGraph(network, StaticModel::Sir(period)) => {
                Self::Sir(CoupledSir::new(network, period, as_given))
            }
            ModelRequest::OnGraph(network, StaticModel::LinearThreshold) => {
                Self::Threshold(CoupledThreshold::new(network, as_given))
            }
            ModelRequest::OnLog { log, recovery, .. } => {
                let model = Contacts::new(log, recovery, None)?;
                Self::Contacts(CoupledContacts::new(model, as_given)?)
            }
        })
    }
}

/// Evaluates `$body` with `$worlds` bound to the worlds inside `$any`.
macro_rules! with_worlds {
    ($any:expr, $worlds:ident => $body:expr) => {
        match $any {
            AnyWorlds::Independent($worlds) => $body,
            AnyWorlds::Sir($worlds) => $body,
            AnyWorlds::Threshold($worlds) => $body,
            AnyWorlds::Contacts($worlds) => $body,
        }
    };
}
pub(crate) use with_worlds;
