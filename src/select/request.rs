//! What every selection is asked and answers, and how it draws its samples.

use std::ops::Range;

use crate::graph::nodes::check_nodes;
use crate::models::{Coupled, ModelRequest, Replay};
use crate::simulate::SpreadOptions;
use crate::support::error::{Result, require};
use crate::support::memory::zeroed;
use crate::support::parallel::{Control, map_tasks};
use crate::support::random::{Purpose, Rng};

/// The chosen nodes in order, or the `epsilon` or `trials` with which the samples would fit in memory.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome {
    Chosen(Vec<u32>),
    WouldFit(f64),
}

/// What every selection is asked.
pub struct Request {
    pub model: ModelRequest,
    pub k: usize,
    /// Distinct nodes.
    pub candidates: Vec<u32>,
    pub options: SpreadOptions,
    /// The slack of a certificate. Where there is none, it scales the work, unless `trials` are given.
    pub epsilon: f64,
    pub trials: Option<usize>,
    pub seed: u64,
    pub most_bytes: f64,
}

/// The independent samples of one selection.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Choose,
    /// A sample that the choice does not read: a certificate or a pilot.
    Aside,
    /// The sample on which the nodes after the sentinels are chosen.
    Complete,
}

/// A range of draws is cut into at most this many blocks, each with its own random stream.
const BLOCKS: usize = 128;
/// A kernel's usual work is that for this `epsilon`. Another one changes it by at most this factor.
pub(super) const USUAL_EPSILON: f64 = 0.1;
const MOST_TIMES: f64 = 100.0;

impl Request {
    pub fn checked(self) -> Result<Self> {
        check_nodes(self.model.n_nodes(), &self.candidates)?;
        require(
            self.k <= self.candidates.len(),
            "k is above the number of candidates",
        )?;
        Ok(self)
    }

    /// The multiple of a kernel's usual work that `epsilon` asks for.
    pub(super) fn times_usual(&self) -> f64 {
        ((USUAL_EPSILON / self.epsilon).powi(2)).clamp(MOST_TIMES.recip(), MOST_TIMES)
    }

    /// Scratch space for outbreaks of the coupled `model`.
    pub(super) fn replay<'m, M: Coupled>(&self, model: &'m M) -> Replay<'m, M> {
        Replay::new(model, self.model.n_nodes(), self.options.last_step())
    }

    /// Makes the numbered `draws`, and gives their blocks in order. `draw(scratch, rng, block)` adds
    /// one to its block and returns its work, and `finish` completes a block.
    pub(super) fn draw<S, T: Default + Send>(
        &self,
        stage: Stage,
        draws: Range<usize>,
        control: &Control,
        scratch: impl Fn() -> S + Sync,
        draw: impl Fn(&mut S, &mut Rng, &mut T) -> Result<usize> + Sync,
        finish: impl Fn(&mut T, &mut Rng) + Sync,
    ) -> Result<Vec<T>> {
        let size = draws.len().div_ceil(BLOCKS).max(1);
        let tasks = draws.len().div_ceil(size);
        map_tasks(tasks, control, scratch, |scratch, i| {
            let first = draws.start + i * size;
            let mut rng = Rng::new(self.seed, Purpose::Select, [stage as u64, first as u64]);
            let (mut block, mut work) = (T::default(), 0);
            for _ in first..draws.end.min(first + size) {
                control.check()?;
                work += draw(scratch, &mut rng, &mut block)?;
            }
            finish(&mut block, &mut rng);
            control.advance(work);
            Ok(block)
        })
    }
}

/// For each node, whether it is one of `nodes`.
pub(super) fn marked(n_nodes: usize, nodes: &[u32]) -> Vec<bool> {
    let mut marks = zeroed(n_nodes);
    nodes.iter().for_each(|&node| marks[node as usize] = true);
    marks
}
