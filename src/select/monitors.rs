//! Monitors for any model, chosen on cascades from random nodes.
//!
//! A monitor does not change a cascade, so one sample serves all choices. A cascade is worth 1 if it
//! is detected. To `early` monitors it is worth what it activates after the first of them, which
//! Leskovec et al. (2007) call the population affected.

use super::benefits::{self, Cases};
use super::request::{Outcome, Request, marked};
use super::terms::Terms;
use crate::models::{AnyModel, Coupled, Replay, with_model};
use crate::simulate::paired::spared;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::random::Rng;

pub fn monitors(request: &Request, early: bool, control: &Control) -> Result<Outcome> {
    with_model!(&request.model.couple(control)?, model => choose(model, request, early, control))
}

fn choose<M: Coupled>(
    model: &M,
    request: &Request,
    early: bool,
    control: &Control,
) -> Result<Outcome> {
    let (options, n_nodes) = (&request.options, request.model.n_nodes());
    let is_candidate = marked(n_nodes, &request.candidates);
    // Benefits are stored with few digits and a short range.
    let values = (0..n_nodes as u32).map(|node| options.value(node));
    let largest = values.fold(f64::MIN_POSITIVE, f64::max);
    let scratch = || (request.replay(model), Buffer::new());
    let draw = |(replay, later): &mut (Replay<M>, _), rng: &mut Rng, cases: &mut Cases| {
        replay.world.key = rng.bits();
        replay.run_from([replay.random_node()]);
        let is_open = |node: &u32| is_candidate[*node as usize];
        if early {
            spared(replay, options, later);
            let benefits = later.iter().map(|value| (value / largest) as f32);
            let members = replay.active().all().iter().copied().zip(benefits);
            cases.add(members.filter(|member| is_open(&member.0) && member.1 > 0.0));
        } else {
            // Every monitor detects its own start equally often, so that need not be sampled.
            let root = Some(replay.active().all()[0]).filter(is_open);
            cases.add_rooted(
                root,
                replay.active().reached().iter().copied().filter(is_open),
            );
        }
        Ok(replay.take_work())
    };
    let terms = &Terms::default();
    benefits::choose(request, terms, request.trials, control, scratch, draw)
}
