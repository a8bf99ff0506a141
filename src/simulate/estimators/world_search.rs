//! What the worlds estimator needs from the kernel that searches a world.

use crate::support::error::Result;
use crate::support::parallel::Control;

/// Finds what nodes reach in one world after another, on one thread's scratch space.
pub trait WorldSearch {
    /// Calls `record(i, weight reached from roots[i])` in the world that `key` stands for. It may
    /// leave out the roots that reach nothing.
    fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        record: impl FnMut(usize, u64),
    ) -> Result<()>;
}
