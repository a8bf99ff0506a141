//! The plain estimator: one cascade for each trial, passing over those that would reach nobody.

use crate::models::{Cascade, Model};
use crate::simulate::observers::Observer;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::random::Rng;

/// Runs `trials` trials from the starting nodes of `cascade`, and hands the observer back.
#[inline(never)]
pub fn run<O: Observer>(
    cascade: &mut Cascade<impl Model>,
    steps: u64,
    trials: u64,
    rng: Rng,
    observer: O,
    control: &Control,
) -> Result<O> {
    let model = cascade.model();
    let only_starter = match cascade.starters() {
        &[node] => Some(node),
        _ => None,
    };
    // As locals of a function of its own, these two measure fastest.
    let (rng, mut observer) = (&mut { rng }, observer);
    let (mut left, mut unit) = (trials, control.unit_of(trials));
    loop {
        if let Some(node) = only_starter {
            left -= model.skip_silent_trials(node, rng, left);
        }
        if left == 0 {
            return Ok(observer);
        }
        unit.check(trials - left, cascade.active().len())?;
        cascade.run(steps, rng, |hit| observer.hit(hit));
        observer.end_trial(cascade.reached())?;
        left -= 1;
    }
}

/// As [`run`], with each trial starting from the nodes that `draw` adds to an empty list.
#[inline(never)]
pub fn run_from_random_nodes<O: Observer>(
    cascade: &mut Cascade<impl Model>,
    draw: impl Fn(&mut Rng, &mut Buffer<u32>),
    steps: u64,
    trials: u64,
    mut rng: Rng,
    mut observer: O,
    control: &Control,
) -> Result<O> {
    let mut starters = Buffer::new();
    for _ in 0..trials {
        control.check()?;
        starters.clear();
        draw(&mut rng, &mut starters);
        cascade.start(&starters);
        cascade.run(steps, &mut rng, |hit| observer.hit(hit));
        observer.end_trial(cascade.reached())?;
    }
    Ok(observer)
}
