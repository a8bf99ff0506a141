//! The plain method: one cascade for each trial, passing over the trials in which nothing fires.

use std::ops::Range;

use super::{Model, Moments};
use crate::models::Cascade;
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::random::Rng;

pub fn moments(
    model: &Model,
    cascade: &mut Cascade,
    node: u32,
    trials: Range<u64>,
    rng: &mut Rng,
    control: &Control,
) -> Result<Moments> {
    let mut moments = Moments::default();
    let mut left = trials.end.saturating_sub(trials.start);
    cascade.start(&[node]);
    loop {
        left -= cascade.sampler().skip_silent_draws(node, rng, left);
        if left == 0 {
            return Ok(moments);
        }
        control.check()?;
        cascade.run(model.horizon(), rng, |_| ());
        moments.record(model.worth(cascade.reached()));
        left -= 1;
    }
}
