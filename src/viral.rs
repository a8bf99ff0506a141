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
//! A seed starts in the sparse [`push`] and moves to the vector [`lanes`] while its frontier is
//! wide. Both take sources, and sum nodes, in ascending order with the same operations, so they
//! give the same bits and the choice between them is free. [`course`] decides when a seed stops,
//! and [`tail`] lets it stop early.

mod course;
mod lanes;
mod push;
mod step;
mod tail;

use std::sync::Arc;

use pulp::Arch;

pub use self::course::Score;
use self::course::{Course, Rule};
use self::lanes::Lanes;
use self::push::Push;
use self::step::{Needs, Weights};
use self::tail::Tail;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::parallel::{Control, Queue, in_order};
use crate::walks::Walks;

/// Up to this many nodes × (nodes + edges), every seed converges fully whatever `max_error` says.
const CHEAP: f64 = 1e8;
/// The relative error that counts as exact.
const ROUNDING: f64 = 2e-16;

/// When a seed stops.
#[derive(Debug, Clone, Copy)]
pub enum Mode {
    /// After `steps` steps or at the limit, within a relative `max_error` of that value.
    Bounded { steps: Option<u64>, max_error: f64 },
    /// After the first step in which no `susceptible` falls by more than this share of itself.
    Tolerance(f64),
}

/// Which kernel runs. The result does not depend on it; tests and benchmarks force one.
#[derive(Debug, Clone, Copy, Default)]
pub enum Kernel {
    #[default]
    Auto,
    Push,
    Lanes(Arch),
}

/// The instruction sets that this processor offers to the lanes, by name.
pub fn instruction_sets() -> Vec<(&'static str, Arch)> {
    #[cfg(target_arch = "x86_64")]
    let wide = [
        ("avx2", pulp::x86::V3::try_new().map(Arch::V3)),
        ("avx512", pulp::x86::V4::try_new().map(Arch::V4)),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let wide = [("native", Some(Arch::new()))];
    let found = wide
        .into_iter()
        .filter_map(|(name, arch)| Some((name, arch?)));
    [("baseline", Arch::Scalar)]
        .into_iter()
        .chain(found)
        .collect()
}

/// One node's chance of being activated at one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    pub node: u32,
    pub step: u64,
    pub probability: f64,
}

/// Everything that depends on the graph and the options but not on the seed.
pub struct Viral {
    graph: Arc<Graph>,
    weights: Weights,
    rule: Rule,
    /// Whether full convergence is cheap for the whole graph.
    cheap: bool,
}

impl Viral {
    pub fn new(
        graph: Arc<Graph>,
        mode: Mode,
        values: Option<&[f64]>,
        control: &Control,
    ) -> Result<Self> {
        let values = graph.values_or_ones(values)?;
        let cheap = graph.n_nodes() as f64 * graph.size() as f64 <= CHEAP;
        let (weights, rule) = match mode {
            Mode::Tolerance(tolerance) => {
                let weights = Weights::new(&graph, Needs::Fall(tolerance), values);
                (weights, Rule::Tolerance)
            }
            Mode::Bounded { steps, max_error } => {
                let exact = cheap || max_error <= ROUNDING;
                let walks = Walks::new(&graph, &values, steps, control)?;
                // The first step is always taken, so one step fewer lies ahead of any node.
                let ahead = walks.at_least(steps.map_or(u64::MAX, |t| t.saturating_sub(1)));
                let needs = if exact { Needs::Ahead } else { Needs::Overlap };
                let mut weights = Weights::new(&graph, needs, values);
                weights.set_ahead(ahead);
                let tail = match exact {
                    true => None,
                    false => Some(Tail::new(&graph, &mut weights, steps, control)?),
                };
                let rule = Rule::Bounded {
                    steps: steps.unwrap_or(u64::MAX),
                    error: if exact { ROUNDING } else { max_error },
                    walks,
                    tail,
                };
                (weights, rule)
            }
        };
        Ok(Self {
            graph,
            weights,
            rule,
            cheap,
        })
    }

    /// The walk sum K of each node, cut to the steps; none under [`Mode::Tolerance`].
    pub fn walk_sums(&self) -> Option<&[f64]> {
        match &self.rule {
            Rule::Bounded { walks, .. } => Some(walks.deepest()),
            Rule::Tolerance => None,
        }
    }

    pub fn scores(&self, seeds: &[u32], kernel: Kernel, control: &Control) -> Result<Vec<Score>> {
        self.graph.check_nodes(seeds)?;
        let queue = Queue::new(seeds.len());
        // The widest lanes whose rows stay in cache.
        let parts = queue.share(|| match self.graph.n_nodes() {
            ..=2000 => Worker::<32>::new(self, kernel, control).run(seeds, &queue),
            2001..=20_000 => Worker::<16>::new(self, kernel, control).run(seeds, &queue),
            _ => Worker::<{ lanes::NARROW }>::new(self, kernel, control).run(seeds, &queue),
        })?;
        Ok(in_order(seeds.len(), parts))
    }

    /// Every non-zero `new` of the recursion from `start`, by step and then by node, and the score.
    /// More than `most` of them are refused. Needs a plan with `max_error = 0`.
    pub fn arrivals(
        &self,
        start: &[u32],
        most: usize,
        control: &Control,
    ) -> Result<(Vec<Arrival>, Score)> {
        self.graph.check_nodes(start)?;
        let mut push = Push::new(self.graph.n_nodes());
        push.start(start);
        let mut course = Course::new(0, 0);
        let mut arrivals = Vec::new();
        let mut score = course.before_first_step(self);
        loop {
            if let Some(score) = score {
                return Ok((arrivals, score));
            }
            control.check()?;
            let sums = push.step(&self.graph, &self.weights);
            score = course.after_step(self, &sums, &mut push);
            if arrivals.len() + push.frontier().len() > most {
                return Err(Error::TooLarge);
            }
            arrivals.extend(push.frontier().iter().map(|&(node, probability)| Arrival {
                node,
                step: course.steps(),
                probability,
            }));
        }
    }
}

/// One thread's kernels, and the passing of seeds between them.
struct Worker<'a, const WIDTH: usize> {
    plan: &'a Viral,
    control: &'a Control,
    push: Push,
    /// Allocated when a seed first needs them.
    lanes: Option<Lanes<WIDTH>>,
    courses: [Option<Course>; WIDTH],
    arch: Arch,
    /// A frontier with at least this many out-edges moves to the lanes...
    wide: f64,
    /// ...and one with fewer than this many moves back.
    narrow: f64,
    scores: Vec<(usize, Score)>,
}

impl<'a, const WIDTH: usize> Worker<'a, WIDTH> {
    fn new(plan: &'a Viral, kernel: Kernel, control: &'a Control) -> Self {
        let break_even = plan.graph.size() as f64 / (3.0 * WIDTH as f64);
        let (arch, wide, narrow) = match kernel {
            Kernel::Auto => (Arch::new(), break_even.max(16.0), break_even / 8.0),
            Kernel::Push => (Arch::Scalar, f64::INFINITY, 0.0),
            Kernel::Lanes(arch) => (arch, 0.0, 0.0),
        };
        Self {
            plan,
            control,
            push: Push::new(plan.graph.n_nodes()),
            lanes: None,
            courses: std::array::from_fn(|_| None),
            arch,
            wide,
            narrow,
            scores: Vec::new(),
        }
    }

    fn run(mut self, seeds: &[u32], queue: &Queue) -> Result<Vec<(usize, Score)>> {
        for task in queue.tasks() {
            let course = Course::new(task, seeds[task]);
            match course.before_first_step(self.plan) {
                Some(score) => self.finish(&course, score),
                None => {
                    self.begin(course, seeds[task])?;
                }
            }
            while self.courses.iter().all(Option::is_some) {
                self.sweep()?;
            }
        }
        while self.courses.iter().any(Option::is_some) {
            self.sweep()?;
        }
        Ok(self.scores)
    }

    fn finish(&mut self, course: &Course, score: Score) {
        self.scores.push((course.task, score));
        self.control.advance(1);
    }

    fn begin(&mut self, mut course: Course, seed: u32) -> Result<()> {
        let Viral { graph, weights, .. } = self.plan;
        self.control.check()?;
        self.push.start(&[seed]);
        let sums = self.push.step(graph, weights);
        let score = (course.after_step(self.plan, &sums, &mut self.push))
            .or_else(|| course.after_glance(self.plan, &mut self.push));
        match score {
            Some(score) => self.finish(&course, score),
            None => self.push_on(course, sums.volume)?,
        }
        Ok(())
    }

    /// Pushes a seed until it stops, or until it is wide enough for a lane, of which one is free.
    fn push_on(&mut self, mut course: Course, mut volume: f64) -> Result<()> {
        let Viral { graph, weights, .. } = self.plan;
        loop {
            self.control.check()?;
            if volume >= self.wide
                && let Some(lane) = self.courses.iter().position(Option::is_none)
            {
                let lanes = self
                    .lanes
                    .get_or_insert_with(|| Lanes::new(graph.n_nodes()));
                lanes.load(lane, &self.push);
                self.courses[lane] = Some(course);
                return Ok(());
            }
            let sums = self.push.step(graph, weights);
            if let Some(score) = course.after_step(self.plan, &sums, &mut self.push) {
                self.finish(&course, score);
                return Ok(());
            }
            volume = sums.volume;
        }
    }

    fn sweep(&mut self) -> Result<()> {
        let Viral { graph, weights, .. } = self.plan;
        let Some(lanes) = &mut self.lanes else {
            return Ok(());
        };
        let all_sums = lanes.step(self.arch, graph.transposed(), weights, self.control)?;
        for (lane, sums) in all_sums.iter().enumerate() {
            let (Some(lanes), Some(mut course)) = (&mut self.lanes, self.courses[lane].take())
            else {
                continue;
            };
            let score = course.after_step(self.plan, sums, &mut lanes.view(lane));
            if let Some(score) = score {
                lanes.release(lane);
                self.finish(&course, score);
            } else if sums.volume < self.narrow {
                lanes.unload(lane, &mut self.push);
                self.push_on(course, sums.volume)?;
            } else {
                self.courses[lane] = Some(course);
            }
        }
        Ok(())
    }
}
