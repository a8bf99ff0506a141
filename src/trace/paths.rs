//! Proposals of a path of hidden cases from any infected node to a case.
//!
//! In a sparse log, two such paths have no node in common, and a chain would seldom pass from one to
//! the other by single infections. A path is therefore drawn whole, backwards from the case. Each
//! step prefers the partners who are likely to be hidden cases at that time.

use std::mem::take;

use super::course::{Course, Draw, OUTSIDE, SOURCE, State, part_of};
use super::evidence::{Bounds, Evidence, MARGIN};
use super::exposure::{ALWAYS, Contact, Part, Row, Span, length};
use crate::support::error::Result;
use crate::support::memory::{filled, zeroed};
use crate::support::parallel::Control;

pub const LONGEST_PATH: usize = 8;
/// The prevalence follows so many generations of hidden cases, in so many bins and cells at most.
const GENERATIONS: usize = 4;
const MOST_BINS: usize = 500;
const MOST_CELLS: usize = 10_000_000;
/// The time since an infection is cut into so many steps in a mean generation, for so many of those.
const STEPS: usize = 8;
const LAST_GENERATION: usize = 3;

/// A rough probability that each node is a hidden case and infectious, in each bin of time.
pub struct Prevalence {
    cells: Vec<f32>,
    n_bins: usize,
    bins_in_unit: f64,
    steps_in_unit: f64,
    /// The probability of being infectious, by the time since the infection.
    by_age: [f64; STEPS * LAST_GENERATION],
}

impl Prevalence {
    /// The hidden cases of some `states`, and those that their cases would give rise to.
    pub fn new(evidence: &Evidence, states: &[&State], control: &Control) -> Result<Self> {
        let (n_nodes, now) = (evidence.nodes.len(), evidence.request.horizon[1]);
        let step = evidence.generation() / STEPS as f64;
        let n_bins = 1 + ((now / (2.0 * step)) as usize).min(MOST_BINS.min(MOST_CELLS / n_nodes));
        let is_infectious = |age: f64| {
            let recovered = evidence.infectious.up_to(age - step - evidence.latent.mean);
            (evidence.latent.up_to(age) * (1.0 - recovered)).max(1e-3)
        };
        let mut all = Self {
            cells: filled(1e-7, n_nodes * n_bins),
            n_bins,
            bins_in_unit: n_bins as f64 / now,
            steps_in_unit: step.recip(),
            by_age: std::array::from_fn(|i| is_infectious((i + 1) as f64 * step)),
        };
        let (mut incidence, mut latest) = (zeroed(all.cells.len()), zeroed(all.cells.len()));
        let rate = states.iter().map(|state| state.rate).sum::<f64>() / states.len() as f64;
        for (node, course) in states.iter().flat_map(|state| (0..).zip(&state.courses)) {
            let share = course.rate / states.len() as f64;
            let window = course.window(evidence);
            all.expose(
                &evidence.outgoing[node],
                window,
                rate,
                |_| share as f32,
                &mut incidence,
            );
            if length(window) > 0.0 {
                let [first, last] = window.map(|time| all.cell(node as u32, time.max(0.0)));
                (all.cells[first..=last].iter_mut()).for_each(|sum| *sum += share as f32);
            }
        }
        let ages = (0..n_bins).map(|lag| (lag as f64 + 0.25) / all.bins_in_unit);
        let ages = ages.take_while(|&age| age < LAST_GENERATION as f64 * evidence.generation());
        let by_lag = Vec::from_iter(ages.map(|age| all.at_age(age)));
        for _ in 0..GENERATIONS {
            latest.fill(0f32);
            for (cell, new) in (0..).zip(&mut incidence).filter(|cell| *cell.1 > 0.0) {
                let (node, bin) = (&evidence.nodes[cell / n_bins], cell % n_bins);
                let infectious = bin as f64 / all.bins_in_unit + evidence.generation() / 2.0;
                let unlisted = evidence.onset_likelihood(node, infectious).0;
                // About every second one would infect somebody who is seen.
                let hidden =
                    f64::from(take(new).min(1.0)) * unlisted * f64::from(!node.is_case) / 2.0;
                let later = latest[cell..cell - bin + n_bins].iter_mut().zip(&by_lag);
                later.for_each(|(sum, share)| *sum += (hidden * share) as f32);
            }
            (all.cells.iter_mut().zip(&latest)).for_each(|(sum, new)| *sum = (*sum + new).min(0.5));
            for (node, row) in (0..).zip(&evidence.outgoing) {
                control.check()?;
                let prevalence = |time| latest[all.cell(node, time)];
                all.expose(row, ALWAYS, rate, prevalence, &mut incidence);
            }
        }
        Ok(all)
    }

    /// Adds the infections along a `row`, if its node is infectious with a `chance` at each time.
    fn expose(
        &self,
        row: &Row,
        within: Span,
        rate: f64,
        chance: impl Fn(f64) -> f32,
        sums: &mut [f32],
    ) {
        let add = |_, contact: &Contact, span: Span, rate: f64| {
            let transmits = (rate * length(span)).min(1.0) as f32;
            sums[self.cell(contact.partner, span[0])] += chance(span[0]) * transmits;
        };
        row.read(within, |_| (ALWAYS, rate), add);
    }

    #[inline(always)]
    fn cell(&self, node: u32, time: f64) -> usize {
        node as usize * self.n_bins
            + ((time * self.bins_in_unit) as i32 as usize).min(self.n_bins - 1)
    }

    #[inline(always)]
    fn at_age(&self, age: f64) -> f64 {
        self.by_age[((age * self.steps_in_unit) as u32 as usize).min(self.by_age.len() - 1)]
    }

    /// The draws for a path that ends in a `draw`, from the first infection on, and the
    /// probability of that path. It is a random one, or that of some `given` courses, from the last
    /// on. Its hidden cases are among the nodes that are not infected.
    pub fn path(
        &self,
        state: &mut State,
        mut draw: Draw,
        given: Option<&[Course]>,
    ) -> Option<(Vec<Draw>, f64)> {
        let (evidence, mut draws, mut probability) = (state.evidence, Vec::new(), 1.0);
        let (mut within, mut passed_on) = (state.bounds(&draw).infected, None);
        while draws.len() < LONGEST_PATH {
            let outside = state.outside(draw.node) * evidence.infectious.mean;
            let (courses, exposure) = (&state.courses, &mut state.exposure);
            let is_infected = |part: &Part| courses[part.partner as usize].is_infected();
            let open = |partner: u32| match &courses[partner as usize] {
                course if course.is_infected() => (course.window(evidence), course.rate),
                _ => (ALWAYS, 1.0),
            };
            let preference = |part: &Part| {
                let timely = passed_on.map_or(1.0, |time: f64| self.at_age(time - part.middle()));
                let hidden = self.cells[self.cell(part.partner, part.span[0])];
                timely * f64::from(hidden).max(is_infected(part).into())
            };
            let row = &evidence.incoming[draw.node as usize];
            state.work += 2 * exposure.collect(row, within, open, preference);
            let total = 1.01 * exposure.weight() + outside;
            let given = given.map(|courses| courses[draws.len()]);
            let Some(&part) = part_of(exposure, given, state.rng.uniform() * total)? else {
                draws.insert(0, draw.by(OUTSIDE));
                return Some((draws, probability * (1.0 - exposure.weight() / total)));
            };
            probability *= part.weight / total;
            draw.bounds.as_mut()?.infected = part.span;
            draw.contact = Some(part.position);
            draws.insert(0, draw.by(part.partner));
            if is_infected(&part) {
                // A hidden case that has infected nobody else would belong to the path.
                return (!is_on_path(state, part.partner, 0)).then_some((draws, probability));
            } else if draws.iter().any(|draw| draw.node == part.partner) {
                return None;
            }
            let mut bounds = Bounds::NONE;
            bounds.cover(part.span[1] - evidence.delay, part.span[0] - MARGIN);
            bounds.infected[0] = part.span[0] - LAST_GENERATION as f64 * evidence.generation();
            draw = Draw::any(part.partner).within(bounds);
            (within, passed_on) = (state.bounds(&draw).infected, Some(part.middle()));
        }
        None
    }
}

/// Whether a node is a hidden case, and not the source, that has infected just so many.
pub fn is_on_path(state: &State, node: u32, infectees: usize) -> bool {
    (state.evidence.nodes.get(node as usize)).is_some_and(|observed| !observed.is_case)
        && state.courses[node as usize].infector != SOURCE
        && state.infectees(node).len() == infectees
}
