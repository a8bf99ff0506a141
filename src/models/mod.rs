//! Models of spread. Each says how one cascade runs, and how one world's live edges are drawn.

mod active;
mod any;
mod arrival;
mod cascade;
mod independent_cascade;
mod model;
mod prepared_graph;
mod sampler;

pub use active::{ActiveSet, BreadthFirst};
pub use any::AnyModel;
pub(crate) use any::with_model;
pub use arrival::Arrival;
pub use cascade::Cascade;
pub use independent_cascade::IndependentCascade;
pub use model::{Hit, Model, World};
pub use prepared_graph::PreparedGraph;
pub use sampler::Sampler;
