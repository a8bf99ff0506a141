//! What a run needs from a question, and what it keeps of the outcomes.

use crate::models::{Coupled, Replay};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::parallel::Control;

pub trait Question: Send + Sync + 'static {
    /// From this row on, a trial records only how the outcome changes from row to row.
    const CHANGES_FROM: Option<usize> = None;

    fn rows(&self) -> usize;

    /// Whether it leaves some edge a part of its probability.
    fn thins_edges(&self) -> bool {
        false
    }

    /// One thread's trials. A call adds the outcomes in the world of a key to the sums, and returns
    /// the work that the default number of trials allows for.
    fn trials(
        &self,
        replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        control: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize>;
}

/// For each row, the sums of the first three powers of its outcomes.
pub struct Sums<'a>(pub &'a mut [[f64; 3]]);

impl Sums<'_> {
    #[inline]
    pub fn record(&mut self, row: usize, outcome: f64) {
        self.change(row, 0.0, outcome);
    }

    /// Records that the outcome, which was `old` in the row before, is `new` from `row` on. Most
    /// rows of a long list change nothing, and then cost nothing.
    #[inline]
    pub fn change(&mut self, row: usize, old: f64, new: f64) {
        let sums = &mut self.0[row];
        sums[0] += new - old;
        sums[1] += new * new - old * old;
        sums[2] += new * new * new - old * old * old;
    }
}
