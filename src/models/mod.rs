//! Models of spread. Each says how one cascade runs, how one world's live edges are drawn, and how
//! cascades are [`Coupled`], so that they can run again in the same world.

mod active;
mod contacts;
mod coupled_contacts;
mod disease;
mod exposure;
mod in_time;
mod independent_cascade;
mod line;
mod linear_threshold;
mod masks;
mod model;
mod outbreak;
mod period;
mod policy;
mod prepared;
mod reactions;
mod replay;
mod request;
mod resistances;
mod sir;
mod symmetric;

pub use active::ActiveSet;
pub use contacts::{Contacts, Recovery, WorldTimes};
pub use coupled_contacts::CoupledContacts;
pub use disease::{Case, Disease};
pub use exposure::Window;
pub use in_time::{Follow, InTime, TimedSir};
pub use independent_cascade::IndependentCascade;
pub use linear_threshold::{KeptInEdge, LinearThreshold};
pub use masks::{Mask, WORDS, draw_masks};
pub use model::{Cascade, Hit, IndependentNodes, Model, World};
pub use outbreak::{Entry, Time, Transmission};
pub use period::{Period, PeriodTable};
pub use policy::{Cuts, Policy};
pub use prepared::{Contact, PreparedGraph, PreparedLog, TimeOrder};
pub use reactions::{Closure, Detection, NO_GROUP, Reactions};
pub use replay::{Coupled, Replay};
pub use request::{AnyCoupled, AnyModel, ModelRequest, StaticModel};
pub(crate) use request::{with_independent_nodes, with_model};
pub use resistances::{Points, Scale};
pub use sir::Sir;
pub use symmetric::{CoupledPairs, Symmetric};
