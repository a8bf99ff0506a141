//! What a run needs from a question.

use super::sums::Sums;
use crate::models::{Coupled, Replay};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::parallel::Control;

pub trait Question: Sync {
    /// From this row on, a trial records only how the outcome changes from row to row.
    const CHANGES_FROM: Option<usize> = None;

    fn rows(&self) -> usize;

    /// One thread's trials. A call adds the outcomes in the world of a key to the sums, and returns
    /// the work that the default number of trials allows for.
    fn trials(
        &self,
        replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        control: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize>;
}
