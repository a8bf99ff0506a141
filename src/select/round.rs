//! One round of a greedy choice by simulation.
//!
//! All candidates are tried in the same fresh worlds. After each stage the worse half of them is
//! dropped, and the others get more worlds, which is known as successive halving.

use std::ops::Range;

use super::request::Request;
use crate::simulate::paired::add_worlds;
use crate::simulate::work::Budget;
use crate::support::error::Result;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{Purpose, key};

/// In the first rounds, each stage visits about this many nodes and edges. Later rounds get less, so
/// that the whole work grows slowly with their number.
const STAGE_WORK: f64 = 4e6;
const FULL_ROUNDS: f64 = 10.0;
/// The least and the most worlds of all stages together. Each earlier stage may end at half as many.
const WORLDS: (usize, f64) = (256, 250_000.0);
const HALVINGS: u32 = 4;
/// This many candidates are never dropped.
const FINALISTS: usize = 4;
/// Screening takes the work of this many stages, and gives each node that it tries this many worlds
/// or more.
const SCREENING: f64 = 3.0;
const SCREENED_WORLDS: usize = 16;
const FIRST_SCREENED: usize = 128;

/// A candidate, and the estimate of what it would add.
pub type Gain = (u32, f64);

#[derive(Clone, Copy)]
enum Sample {
    Race,
    Means,
    Screen,
}

pub struct Round<'a, S> {
    number: usize,
    request: &'a Request,
    /// Makes what one thread needs for its trials.
    scratch: &'a (dyn Fn() -> S + Sync),
    control: &'a Control,
    /// The progress when the round began.
    done_before: u64,
}

impl<'a, S> Round<'a, S> {
    pub fn new(
        number: usize,
        request: &'a Request,
        scratch: &'a (dyn Fn() -> S + Sync),
        control: &'a Control,
    ) -> Self {
        Self {
            number,
            request,
            scratch,
            control,
            done_before: control.done(),
        }
    }

    /// Estimates the gains of the `field`, and puts its best candidate first.
    /// `trial(scratch, key, field, gains)` adds the gains in one world, and returns its work.
    pub fn race(
        &self,
        mut field: &mut [Gain],
        priority: impl Fn(&Gain) -> f64 + Copy,
        trial: impl Fn(&mut S, u64, &[Gain], &mut [f64]) -> Result<usize> + Sync,
    ) -> Result<()> {
        let mut worlds = 0;
        for stages_left in (0..=HALVINGS).rev() {
            let trial = |scratch: &mut S, key, gains: &mut [f64]| trial(scratch, key, field, gains);
            let mut sums = zeroed(field.len());
            let stage = (worlds, stages_left);
            let end = self.stage(Sample::Race, stage, &mut sums, trial)?;
            for (entry, sum) in field.iter_mut().zip(sums) {
                entry.1 = (entry.1 * worlds as f64 + sum) / end as f64;
            }
            sort_by_priority(field, priority);
            let kept = field.len().div_ceil(2).max(FINALISTS).min(field.len());
            (field, worlds) = (&mut field[..kept], end);
        }
        let rounds_left: f64 = (self.number + 1..self.request.k).map(share_of_work).sum();
        let work = (self.control.done() - self.done_before) as f64 / share_of_work(self.number);
        self.control.estimate_remaining(rounds_left * work);
        Ok(())
    }

    /// Roughly estimates the gains of as many of the first of a long `field` as the budget allows,
    /// and puts the best of them first. Equal ones keep their order. `trial` is as in a race.
    pub fn screen(
        &self,
        field: &mut [Gain],
        priority: impl Fn(&Gain) -> f64,
        trial: impl Fn(&mut S, u64, &[Gain], &mut [f64]) -> Result<usize> + Sync,
    ) -> Result<()> {
        let (times, most) = match (self.request.trials, self.request.times_usual()) {
            (Some(trials), _) => (1.0, trials),
            (None, times) => (times, (times * WORLDS.1) as usize >> HALVINGS),
        };
        let budget = Budget::Work(times * share_of_work(self.number) * SCREENING * STAGE_WORK);
        let mut sums = zeroed(field.len());
        let mut add = |nodes: Range<usize>, worlds| {
            let part = &field[nodes.clone()];
            let trial = |scratch: &mut S, key, gains: &mut [f64]| trial(scratch, key, part, gains);
            self.add(Sample::Screen, worlds, &mut sums[nodes], trial)
        };
        // The work goes first to more nodes, and then to more worlds.
        let (all, mut work) = (field.len(), 0);
        let tried = budget.spend(all.min(FIRST_SCREENED)..=all, |nodes| {
            add(nodes, 0..SCREENED_WORLDS).inspect(|more| work += more)
        })?;
        let worlds = budget.spend(SCREENED_WORLDS..=most, |worlds| match worlds.start {
            0 => Ok(work),
            _ => add(0..tried, worlds),
        })?;
        for (entry, sum) in field[..tried].iter_mut().zip(sums) {
            entry.1 = sum / worlds as f64;
        }
        sort_by_priority(&mut field[..tried], priority);
        Ok(())
    }

    /// The means of `width` outcomes, which `trial(scratch, key, sums)` adds up, in other worlds
    /// than those of the race.
    pub fn means(
        &self,
        width: usize,
        trial: impl Fn(&mut S, u64, &mut [f64]) -> Result<usize> + Sync + Copy,
    ) -> Result<Vec<f64>> {
        let mut sums = zeroed(width);
        let worlds = self.stage(Sample::Means, (0, 0), &mut sums, trial)?;
        sums.iter_mut().for_each(|sum| *sum /= worlds as f64);
        Ok(sums)
    }

    /// Adds the worlds from the `first` on that the budget allows, and returns where they end.
    fn stage(
        &self,
        sample: Sample,
        (first, stages_left): (usize, u32),
        sums: &mut [f64],
        trial: impl Fn(&mut S, u64, &mut [f64]) -> Result<usize> + Sync + Copy,
    ) -> Result<usize> {
        let share = |whole: usize| whole.div_ceil(1 << stages_left);
        let times = self.request.times_usual() * share_of_work(self.number);
        let usual = (share(WORLDS.0).saturating_sub(first)).max(WORLDS.0 >> HALVINGS);
        // A known number of worlds is one batch, since each batch builds its scratch space anew.
        let (budget, fewest) = match self.request.trials {
            Some(trials) => (Budget::Trials(share(trials) - first), usize::MAX),
            None => (Budget::Work(times * STAGE_WORK), usual),
        };
        let most = share((times * WORLDS.1) as usize).saturating_sub(first);
        let add = |Range { start, end }| self.add(sample, first + start..first + end, sums, trial);
        Ok(first + budget.spend(fewest..=most, add)?)
    }

    /// Adds some worlds of a sample to `total`, and returns their work.
    fn add(
        &self,
        sample: Sample,
        worlds: Range<usize>,
        total: &mut [f64],
        trial: impl Fn(&mut S, u64, &mut [f64]) -> Result<usize> + Sync,
    ) -> Result<usize> {
        let parts = [self.number as u64, sample as u64];
        let stream = key(self.request.seed, Purpose::Round, parts);
        let worlds = (stream, worlds.start as u64..worlds.end as u64);
        add_worlds(
            worlds,
            total,
            self.control,
            self.scratch,
            trial,
            |_, work| work,
        )
    }
}

fn share_of_work(round: usize) -> f64 {
    (FULL_ROUNDS / (round + 1) as f64).min(1.0)
}

/// The highest priority comes first. Equal ones keep their order.
pub fn sort_by_priority(field: &mut [Gain], priority: impl Fn(&Gain) -> f64) {
    let mut order = collected((field.iter().enumerate()).map(|(at, x)| (priority(x), at, *x)));
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    (field.iter_mut().zip(order)).for_each(|(entry, sorted)| *entry = sorted.2);
}
