//! The corrected method: the walk sum, less a simulation of what it counts twice.
//!
//! `spread(s) = K(s) − E[Σ (value(v) + K(v))]`, over the live edges that hit an already active v,
//! with K cut to the steps left at the hit. Only trials in which the seed fires can add to that
//! sum, so just their expected number is run, each conditioned on firing.

use std::ops::Range;

use super::unseen::raise_to_typical;
use super::{Model, Moments};
use crate::linalg::vectors::add;
use crate::linalg::walks::Walks;
use crate::models::{Cascade, Hit};
use crate::support::error::{Error, Result};
use crate::support::parallel::Control;
use crate::support::random::Rng;

/// A seed that rarely fires still gets one cascade for this many trials.
const TRIALS_PER_CASCADE: f64 = 64.0;
/// Walk sums above this many times the whole network leave too few digits for the difference.
const MOST_EXCESS: f64 = 1e9;

pub struct Corrected {
    walks: Walks,
    excess: f64,
}

impl Corrected {
    pub fn new(model: &Model, control: &Control) -> Result<Self> {
        let refuse = |cause: &str| {
            Err(Error::Input(format!(
                "method=\"corrected\" cannot serve this network: {cause}; use method=\"auto\""
            )))
        };
        if model.steps.is_none() {
            let spectrum = model.network.matrix().spectrum(control)?;
            if spectrum.diverges.contains(&true) {
                let leading = spectrum.leading.estimate;
                return refuse(&format!(
                    "it needs a leading eigenvalue below 1, not {leading:.4}"
                ));
            }
        }
        let walks = Walks::new(model.network.matrix(), &model.values, model.steps, control)?;
        let largest = walks.deepest().iter().fold(0.0f64, |a, &b| a.max(b));
        let excess = largest / model.values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        if excess > MOST_EXCESS || walks.with_steps(model.horizon()).is_none() {
            return refuse("its walk sums are too large or do not settle");
        }
        Ok(Self { walks, excess })
    }

    /// The largest walk sum, as a multiple of the value of the whole network.
    pub fn excess(&self) -> f64 {
        self.excess
    }

    pub fn walk_sum(&self, node: u32) -> f64 {
        self.walks.deepest()[node as usize]
    }

    /// What a hit takes off the walk sum.
    #[inline(always)]
    pub fn loss(&self, model: &Model, hit: Hit) -> f64 {
        if hit.fresh {
            return 0.0;
        }
        let target = hit.target as usize;
        model.values[target] + self.walks.at_least(model.horizon() - hit.step)[target]
    }

    pub fn moments(
        &self,
        model: &Model,
        cascade: &mut Cascade,
        node: u32,
        trials: Range<u64>,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Moments> {
        let probability = cascade.sampler().firing_probability(node);
        if probability == 0.0 {
            return Ok(Moments::default());
        }
        let share = probability.max(1.0 / TRIALS_PER_CASCADE);
        let cascades = |trials: u64| (trials as f64 * share).ceil() as u64;
        let count = cascades(trials.end).saturating_sub(cascades(trials.start));
        let mut moments = Moments::default();
        cascade.start(&[node]);
        for _ in 0..count {
            control.check()?;
            let mut loss = 0.0;
            cascade.run_given_any(model.horizon(), rng, |hit| loss += self.loss(model, hit));
            moments.record(loss);
        }
        moments.events = count as f64;
        Ok(moments)
    }

    /// Sets each non-zero floor to the size of an unseen collision: that of the nodes in reach,
    /// weighed by their share of the walk sum, or of a return to the seed if that is larger.
    pub fn raise_floors(&self, model: &Model, floors: &mut [f64], control: &Control) -> Result<()> {
        let sizes = add(&model.values, self.walks.deepest());
        raise_to_typical(
            model.network.matrix(),
            floors,
            &sizes,
            1,
            model.steps,
            control,
        )?;
        for node in model.network.matrix().spectrum(control)?.cyclic_nodes() {
            if floors[node as usize] > 0.0 {
                floors[node as usize] = floors[node as usize].max(sizes[node as usize]);
            }
        }
        Ok(())
    }
}
