//! Viral Centrality (Fink et al. 2023, Physica A, 129083).
//!
//! From a seed with `active = 1` and `susceptible = 0`, each step does, for every node v:
//!
//! ```text
//! hit(v) = 1 − Π_u (1 − active(u) p(u,v))
//! new(v) = susceptible(v) hit(v);   susceptible(v) −= new(v);   active = new
//! ```
//!
//! and the result is the sum of all `new`. In the paper's Algorithm 1, `new` is
//! `cur_activated`, `hit` is `1 − prob_uninfected`, and `susceptible` is `prob_susceptible`.
//!
//! After its [`first_step`], a seed runs in the sparse [`push`] and moves to the vector [`lanes`]
//! while its frontier is wide. Both take sources, and sum nodes, in ascending order with the same
//! operations, so they give the same bits and the choice between them is free. [`stopping`] decides
//! when a seed stops, and [`tail`] lets it stop early, on a large graph with the help of
//! [`probes`]. [`twins`] share their runs.

mod arrival;
mod first_step;
mod lanes;
mod plan;
mod probes;
mod push;
mod run;
mod score;
mod step;
mod stopping;
mod tail;
mod twins;
mod worker;

pub use arrival::Arrival;
pub use plan::{Mode, Viral};
pub use score::Score;
pub use worker::{Kernel, instruction_sets};
