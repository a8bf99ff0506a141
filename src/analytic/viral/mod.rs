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
//! give the same bits and the choice between them is free. [`stopping`] decides when a seed stops,
//! and [`tail`] lets it stop early.

mod lanes;
mod push;
mod step;
mod stopping;
mod tail;
mod worker;

use std::sync::Arc;

use pulp::Arch;

use self::push::Push;
use self::step::{Needs, Weights};
pub use self::stopping::Score;
use self::stopping::{Rule, SeedRun};
use self::tail::Tail;
use self::worker::Worker;
use crate::linalg::Matrix;
use crate::linalg::walks::Walks;
use crate::support::error::{Error, Result};
use crate::support::parallel::{Control, Queue, in_order};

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

/// One node's probability of being activated at one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    pub node: u32,
    pub step: u64,
    pub probability: f64,
}

/// Everything that depends on the graph and the options but not on the seed.
pub struct Viral {
    matrix: Arc<Matrix>,
    weights: Weights,
    rule: Rule,
    /// Whether full convergence is cheap for the whole graph.
    cheap: bool,
}

impl Viral {
    pub fn new(
        matrix: Arc<Matrix>,
        mode: Mode,
        values: Option<&[f64]>,
        control: &Control,
    ) -> Result<Self> {
        let graph = matrix.graph();
        let values = graph.values_or_ones(values)?;
        let cheap = graph.n_nodes() as f64 * graph.size() as f64 <= CHEAP;
        let (weights, rule) = match mode {
            Mode::Tolerance(tolerance) => {
                let weights = Weights::new(graph, Needs::Fall(tolerance), values);
                (weights, Rule::Tolerance)
            }
            Mode::Bounded { steps, max_error } => {
                let exact = cheap || max_error <= ROUNDING;
                let walks = Walks::new(&matrix, &values, steps, control)?;
                // The first step is always taken, so one step fewer lies ahead of any node.
                let ahead = walks.at_least(steps.map_or(u64::MAX, |t| t.saturating_sub(1)));
                let needs = if exact { Needs::Ahead } else { Needs::Overlap };
                let mut weights = Weights::new(graph, needs, values);
                weights.set_ahead(ahead);
                let tail = match exact {
                    true => None,
                    false => Some(Tail::new(&matrix, &mut weights, steps, control)?),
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
            matrix,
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
        self.matrix.graph().check_nodes(seeds)?;
        let queue = Queue::new(seeds.len());
        // The widest lanes whose rows stay in cache.
        let parts = queue.share(|| match self.matrix.graph().n_nodes() {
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
        self.matrix.graph().check_nodes(start)?;
        let mut push = Push::new(self.matrix.graph().n_nodes());
        push.start(start);
        let mut run = SeedRun::new(0, 0);
        let mut arrivals = Vec::new();
        let mut score = run.before_first_step(self);
        loop {
            if let Some(score) = score {
                return Ok((arrivals, score));
            }
            control.check()?;
            let sums = push.step(self.matrix.graph(), &self.weights);
            score = run.after_step(self, &sums, &mut push);
            if arrivals.len() + push.frontier().len() > most {
                return Err(Error::TooLarge);
            }
            arrivals.extend(push.frontier().iter().map(|&(node, probability)| Arrival {
                node,
                step: run.steps(),
                probability,
            }));
        }
    }
}
