//! Models of spread. Each says how one cascade runs, and how one world's live edges are drawn.

mod active;
mod cascade;
mod contacts;
pub mod coupled;
mod events;
mod independent_cascade;
mod kept_in_edge;
mod landings;
mod line;
mod linear_threshold;
mod masks;
mod model;
mod period;
mod prepared_graph;
mod prepared_log;
mod request;
mod sampler;
mod sir;
mod symmetric;
mod unfinished;

pub use cascade::Cascade;
pub use contacts::{Contacts, Recovery, Window};
pub use independent_cascade::IndependentCascade;
pub use kept_in_edge::KeptInEdge;
pub use linear_threshold::LinearThreshold;
pub use masks::{Mask, WORDS, draw_masks};
pub use model::{Hit, IndependentNodes, Model, World};
pub use period::Period;
pub use prepared_graph::PreparedGraph;
pub use prepared_log::{Contact, PreparedLog, TimeOrder};
pub use request::{AnyModel, ModelRequest, StaticModel};
pub(crate) use request::{with_independent_nodes, with_model};
pub use sampler::Sampler;
pub use sir::Sir;
pub use symmetric::Symmetric;
pub use unfinished::Unfinished;
