//! The plain estimator: one cascade for each trial, passing over those that would reach nobody.

use crate::models::{Cascade, Model};
use crate::simulate::observers::Observer;
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::random::Rng;

/// Runs `trials` trials from the starting nodes of `cascade`, and hands the observer back.
#[inline]
pub fn run<O: Observer>(
    cascade: &mut Cascade<impl Model>,
    steps: u64,
    trials: u64,
    rng: &mut Rng,
    mut observer: O,
    control: &Control,
) -> Result<O> {
    let mut left = trials;
    loop {
        left -= cascade.skip_silent_trials(rng, left);
        if left == 0 {
            return Ok(observer);
        }
        control.check()?;
        cascade.run(steps, rng, |hit| observer.hit(hit));
        observer.end_trial(cascade.reached())?;
        left -= 1;
    }
}
