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
//! After its first [`step`], a seed runs in the sparse [`push`] and moves to the vector [`lanes`]
//! while its frontier is wide. Both take sources, and sum nodes, in ascending order with the same
//! operations, so they give the same bits and the choice between them is free. [`stopping`] decides
//! when a seed stops, and [`tail`] lets it stop early, on a large graph with the help of
//! [`probes`]. [`twins`] share their runs.

mod lanes;
mod probes;
mod push;
mod step;
mod stopping;
mod tail;
mod twins;

use pulp::Arch;

use self::lanes::Lanes;
use self::push::Push;
use self::step::FirstStep;
use self::stopping::SeedRun;
use crate::support::error::{Error, Result};
use crate::support::memory::Buffer;
use crate::support::parallel::{Control, Queue, in_order};

pub use step::Score;
pub use stopping::{Mode, Viral};

/// One node's probability of being activated at one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    pub node: u32,
    pub step: u64,
    pub probability: f64,
}

/// Arrivals below this share of the score are left out. Each is about its rounding error.
const NEGLIGIBLE: f64 = 1e-15;
/// The first run stores as many arrivals as the graph has nodes and edges, or at least this many,
/// which usually spares a second run.
const STORED_AT_ONCE: usize = 1 << 16;

impl Viral {
    pub fn scores(&self, seeds: &[u32], kernel: Kernel, control: &Control) -> Result<Vec<Score>> {
        self.matrix.graph().check_nodes(seeds)?;
        self.twins.scores(seeds, |distinct| {
            let scores = self.run_each(distinct, kernel, control)?;
            control.advance(seeds.len().saturating_sub(distinct.len()));
            Ok(scores)
        })
    }

    fn run_each(&self, seeds: &[u32], kernel: Kernel, control: &Control) -> Result<Vec<Score>> {
        let queue = Queue::new(seeds.len());
        // The widest lanes whose rows stay in cache.
        let parts = queue.share(|| match self.matrix.graph().n_nodes() {
            ..=2000 => Worker::<32>::new(self, kernel, control).run(seeds, &queue),
            2001..=20_000 => Worker::<16>::new(self, kernel, control).run(seeds, &queue),
            _ => Worker::<{ lanes::NARROW }>::new(self, kernel, control).run(seeds, &queue),
        })?;
        Ok(in_order(seeds.len(), parts))
    }

    /// Each `new` of the recursion from `start` that is not negligible, by step and then by node,
    /// and the score. Needs a plan with `max_error = 0`.
    ///
    /// More than `most` arrivals are refused before they are stored. What is negligible depends on
    /// the score, so a large result takes a further run.
    pub fn arrivals(
        &self,
        start: &[u32],
        most: usize,
        control: &Control,
    ) -> Result<(Vec<Arrival>, Score)> {
        self.matrix.graph().check_nodes(start)?;
        // The total only grows, and the half allows for its rounding, so this counts all that are
        // kept, and perhaps more.
        let (mut count, mut last_step) = (0, 0);
        let mut total = 0.0;
        let room = most.min(STORED_AT_ONCE.max(self.matrix.graph().size()));
        let mut arrivals = Buffer::new();
        let score = self.follow(start, u64::MAX, control, |arrival| {
            total += arrival.probability;
            if arrival.probability >= 0.5 * NEGLIGIBLE * total {
                (count, last_step) = (count + 1, arrival.step);
                if count <= room {
                    arrivals.push(arrival);
                }
            }
        })?;
        let score = score.expect("the recursion ends with a score");
        let kept = |arrival: &Arrival| arrival.probability >= NEGLIGIBLE * score.value;
        if count == arrivals.len() {
            arrivals.retain(kept);
            return Ok((arrivals.into(), score));
        }
        if count > most {
            count = 0;
            self.follow(start, last_step, control, |arrival| {
                count += usize::from(kept(&arrival))
            })?;
        }
        if count > most {
            return Err(Error::TooLarge);
        }
        arrivals.clear();
        arrivals.reserve_exact(count);
        self.follow(start, last_step, control, |arrival| {
            if kept(&arrival) {
                arrivals.push(arrival);
            }
        })?;
        Ok((arrivals.into(), score))
    }

    /// Shows each non-zero `new` up to `last_step` to `visit`. Gives the score if the recursion has
    /// ended by then.
    fn follow(
        &self,
        start: &[u32],
        last_step: u64,
        control: &Control,
        mut visit: impl FnMut(Arrival),
    ) -> Result<Option<Score>> {
        let mut push = Push::new(self.matrix.graph().n_nodes());
        push.start(start);
        let mut run = SeedRun::new(0, 0);
        let mut score = run.before_first_step(self);
        while score.is_none() && run.steps() < last_step {
            control.check()?;
            let sums = push.step(self.matrix.graph(), &self.weights);
            score = run.after_step(self, &sums, || push.frontier());
            for &(node, probability) in push.frontier() {
                visit(Arrival {
                    node,
                    step: run.steps(),
                    probability,
                });
            }
        }
        Ok(score)
    }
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

/// One thread's kernels, and the passing of seeds between them.
struct Worker<'a, const WIDTH: usize> {
    plan: &'a Viral,
    control: &'a Control,
    first_step: FirstStep,
    push: Push,
    /// Allocated when a seed first needs them.
    lanes: Option<Lanes<WIDTH>>,
    runs: [Option<SeedRun>; WIDTH],
    arch: Arch,
    /// A frontier with at least this many out-edges moves to the lanes...
    wide: f64,
    /// ...and one with fewer than this many moves back.
    narrow: f64,
    scores: Buffer<(usize, Score)>,
}

impl<'a, const WIDTH: usize> Worker<'a, WIDTH> {
    fn new(plan: &'a Viral, kernel: Kernel, control: &'a Control) -> Self {
        let break_even = plan.matrix.graph().size() as f64 / (3.0 * WIDTH as f64);
        let (arch, wide, narrow) = match kernel {
            Kernel::Auto => (Arch::new(), break_even.max(16.0), break_even / 8.0),
            Kernel::Push => (Arch::Scalar, f64::INFINITY, 0.0),
            Kernel::Lanes(arch) => (arch, 0.0, 0.0),
        };
        Self {
            plan,
            control,
            first_step: FirstStep::default(),
            push: Push::new(plan.matrix.graph().n_nodes()),
            lanes: None,
            runs: std::array::from_fn(|_| None),
            arch,
            wide,
            narrow,
            scores: Buffer::new(),
        }
    }

    fn run(mut self, seeds: &[u32], queue: &Queue) -> Result<Vec<(usize, Score)>> {
        for task in queue.tasks() {
            let run = SeedRun::new(task, seeds[task]);
            match run.before_first_step(self.plan) {
                Some(score) => self.finish(&run, score),
                None => self.begin(run, seeds[task])?,
            }
            while self.runs.iter().all(Option::is_some) {
                self.sweep()?;
            }
        }
        while self.runs.iter().any(Option::is_some) {
            self.sweep()?;
        }
        Ok(self.scores.into())
    }

    fn finish(&mut self, run: &SeedRun, score: Score) {
        self.scores.push((run.task, score));
        self.control.advance(1);
    }

    fn begin(&mut self, mut run: SeedRun, seed: u32) -> Result<()> {
        let (graph, weights) = (self.plan.matrix.graph(), &self.plan.weights);
        self.control.check()?;
        let sums = self.first_step.take(graph, weights, seed);
        let score =
            (run.after_step(self.plan, &sums, || &self.first_step.frontier)).or_else(|| {
                self.push.restore(self.first_step.state());
                run.with_last_step(self.plan, &mut self.push)
            });
        match score {
            Some(score) => self.finish(&run, score),
            None => self.push_on(run, sums.volume)?,
        }
        Ok(())
    }

    /// Pushes a seed until it stops, or until it is wide enough for a lane, of which one is free.
    fn push_on(&mut self, mut run: SeedRun, mut volume: f64) -> Result<()> {
        let (graph, weights) = (self.plan.matrix.graph(), &self.plan.weights);
        loop {
            self.control.check()?;
            if volume >= self.wide
                && let Some(lane) = self.runs.iter().position(Option::is_none)
            {
                let lanes = self
                    .lanes
                    .get_or_insert_with(|| Lanes::new(graph.n_nodes()));
                lanes.load(lane, &self.push);
                self.runs[lane] = Some(run);
                return Ok(());
            }
            let sums = self.push.step(graph, weights);
            if let Some(score) = run.after_step(self.plan, &sums, || self.push.frontier()) {
                self.finish(&run, score);
                return Ok(());
            }
            volume = sums.volume;
        }
    }

    fn sweep(&mut self) -> Result<()> {
        let Some(lanes) = &mut self.lanes else {
            return Ok(());
        };
        let incoming = self.plan.matrix.transposed(self.control)?;
        let all_sums = lanes.step(self.arch, incoming, &self.plan.weights, self.control)?;
        for (lane, sums) in all_sums.iter().enumerate() {
            let (Some(lanes), Some(mut run)) = (&mut self.lanes, self.runs[lane].take()) else {
                continue;
            };
            let score = run.after_step(self.plan, sums, || lanes.frontier(lane));
            if let Some(score) = score {
                lanes.release(lane);
                self.finish(&run, score);
            } else if sums.volume < self.narrow {
                lanes.unload(lane, &mut self.push);
                self.push_on(run, sums.volume)?;
            } else {
                self.runs[lane] = Some(run);
            }
        }
        Ok(())
    }
}
