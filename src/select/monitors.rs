//! Monitors for any model, chosen on cascades from random nodes.
//!
//! A monitor does not change a cascade, so one sample serves all choices. A cascade is worth 1 if it
//! is detected. To `early` monitors it is worth what it activates after the first of them, which
//! Leskovec et al. (2007) call the population affected.

use super::benefits::{Benefits, Cases};
use super::request::{Effort, Outcome, Request, marked};
use super::terms::{Rule, Terms};
use crate::models::ModelRequest;
use crate::models::{AnyModel, Coupled, Replay, with_model};
use crate::simulate::SpreadOptions;
use crate::simulate::paired::spared;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::random::Rng;

pub fn monitors(
    model: &ModelRequest,
    request: &Request,
    early: bool,
    steps: Option<u64>,
    effort: Effort,
    control: &Control,
) -> Result<Outcome> {
    request.check(model.n_nodes())?;
    let options = &SpreadOptions::new(model.n_nodes(), request.values, steps)?;
    with_model!(&model.couple(control)?, worlds => {
        choose(worlds, model.n_nodes(), request, early, options, effort, control)
    })
}

fn choose<M: Coupled>(
    worlds: &M,
    n_nodes: usize,
    request: &Request,
    early: bool,
    options: &SpreadOptions,
    effort: Effort,
    control: &Control,
) -> Result<Outcome> {
    let is_candidate = marked(n_nodes, request.candidates);
    // Benefits are stored with few digits and a short range.
    let values = (0..n_nodes as u32).map(|node| options.value(node));
    let largest = values.fold(f64::MIN_POSITIVE, f64::max);
    let scratch = || {
        (
            Replay::new(worlds, n_nodes, options.last_step()),
            Buffer::new(),
        )
    };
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
        replay.take_work()
    };
    Ok(
        match Benefits::sample(request, n_nodes, effort, control, scratch, draw)? {
            Ok(sample) => Outcome::Chosen(
                sample
                    .choose(request, &Terms::default(), Rule::default(), control)?
                    .0,
            ),
            Err(fitting) => Outcome::WouldFit(fitting),
        },
    )
}
