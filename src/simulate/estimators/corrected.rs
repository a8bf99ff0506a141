//! The corrected estimator: the walk sum, less a simulation of what it counts twice.
//!
//! A *collision* is a live edge into a node v that is already active. The walk sum K counts v and
//! all that follows it once more for each collision, so
//!
//! ```text
//! spread(s) = K(s) − E[Σ over collisions (value(v) + K(v))]
//! ```
//!
//! with K(v) cut to the steps left at the collision. Only trials in which the seed fires can have a
//! collision, so just their expected number is run, each conditioned on firing.

use std::ops::Range;

use crate::linalg::walks::Walks;
use crate::models::{Cascade, Hit, IndependentNodes};
use crate::simulate::observers::Moments;
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, unsuitable};
use crate::support::parallel::Control;
use crate::support::random::Rng;

/// A seed that rarely fires still gets one cascade for this many trials.
const TRIALS_PER_CASCADE: f64 = 64.0;
/// Walk sums above this many times the whole network leave too few digits for the difference.
const MOST_EXCESS: f64 = 1e9;

/// The cascades for each trial of a node that fires with this probability, if each is made to fire.
pub fn cascades_per_trial(firing: f64) -> f64 {
    f64::from(firing > 0.0) * firing.max(1.0 / TRIALS_PER_CASCADE)
}

/// How many cascades stand for `trials`, at this many `per_trial`.
pub fn cascades_for(trials: Range<u64>, per_trial: f64) -> u64 {
    let cascades = |trials: u64| (trials as f64 * per_trial).ceil() as u64;
    cascades(trials.end).saturating_sub(cascades(trials.start))
}

pub struct Corrected {
    walks: Walks,
    excess: f64,
}

impl Corrected {
    pub fn new(
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        control: &Control,
    ) -> Result<Self> {
        if options.steps.is_none() && !model.matrix().proved_quiet(control)? {
            let spectrum = model.matrix().spectrum(control)?;
            if spectrum.diverges.contains(&true) {
                let leading = spectrum.leading.estimate;
                return unsuitable(format!(
                    "it needs a leading eigenvalue below 1, not {leading:.4}"
                ));
            }
        }
        let walks = Walks::new(model.matrix(), &options.values, options.steps, control)?;
        let largest = walks.deepest().iter().fold(0.0f64, |a, &b| a.max(b));
        let excess = largest / options.values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        if excess > MOST_EXCESS || walks.with_steps(options.last_step()).is_none() {
            return unsuitable("its walk sums are too large or do not settle");
        }
        Ok(Self { walks, excess })
    }

    /// The largest walk sum, as a multiple of the value of the whole network.
    pub fn excess(&self) -> f64 {
        self.excess
    }

    pub fn walk_sums(&self) -> &[f64] {
        self.walks.deepest()
    }

    /// What a live edge takes off the walk sum, which is 0 unless it is a collision.
    #[inline(always)]
    pub fn loss(&self, options: &SpreadOptions, hit: Hit) -> f64 {
        if hit.fresh {
            return 0.0;
        }
        let target = hit.target as usize;
        options.values[target] + self.walks.at_least(options.last_step() - hit.step)[target]
    }

    /// The moments of the loss in the cascades from `node` that stand for `trials`.
    #[inline(never)]
    pub fn moments(
        &self,
        cascade: &mut Cascade<impl IndependentNodes>,
        options: &SpreadOptions,
        node: u32,
        trials: Range<u64>,
        rng: Rng,
        control: &Control,
    ) -> Result<Moments> {
        let firing = cascade.model().firing_probability(node);
        let count = cascades_for(trials, cascades_per_trial(firing));
        // As in the plain estimator, the loop is faster with the generator as a local.
        let rng = &mut { rng };
        let mut moments = Moments::default();
        cascade.start(&[node]);
        let mut unit = control.unit_of(count);
        for done in 0..count {
            unit.check(done, cascade.active().len())?;
            let mut loss = 0.0;
            cascade.run_given_firing(options.last_step(), rng, |hit| {
                loss += self.loss(options, hit)
            });
            moments.record(loss);
        }
        moments.events = count as f64;
        Ok(moments)
    }
}
