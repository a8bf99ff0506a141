//! One thread's kernels, and the passing of seeds between them.

use pulp::Arch;

use super::first_step::FirstStep;
use super::lanes::Lanes;
use super::plan::Viral;
use super::push::Push;
use super::score::Score;
use super::stopping::SeedRun;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::{Control, Queue};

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

pub struct Worker<'a, const WIDTH: usize> {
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
    pub fn new(plan: &'a Viral, kernel: Kernel, control: &'a Control) -> Self {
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

    pub fn run(mut self, seeds: &[u32], queue: &Queue) -> Result<Vec<(usize, Score)>> {
        for task in queue.tasks() {
            let run = SeedRun::new(task, seeds[task]);
            match run.before_first_step(self.plan) {
                Some(score) => self.finish(&run, score),
                None => {
                    self.begin(run, seeds[task])?;
                }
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
        let score = (run.after_step(self.plan, &sums, &mut self.first_step)).or_else(|| {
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
            if let Some(score) = run.after_step(self.plan, &sums, &mut self.push) {
                self.finish(&run, score);
                return Ok(());
            }
            volume = sums.volume;
        }
    }

    fn sweep(&mut self) -> Result<()> {
        let Viral {
            matrix, weights, ..
        } = self.plan;
        let Some(lanes) = &mut self.lanes else {
            return Ok(());
        };
        let all_sums = lanes.step(
            self.arch,
            matrix.transposed(self.control)?,
            weights,
            self.control,
        )?;
        for (lane, sums) in all_sums.iter().enumerate() {
            let (Some(lanes), Some(mut run)) = (&mut self.lanes, self.runs[lane].take()) else {
                continue;
            };
            let score = run.after_step(self.plan, sums, &mut lanes.view(lane));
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
