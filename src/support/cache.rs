//! A value that is computed on first use, by work that may fail or be cancelled.

use std::sync::OnceLock;

use super::error::Result;

#[derive(Debug)]
pub struct Cached<T>(OnceLock<T>);

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Cached<T> {
    pub fn get(&self) -> Option<&T> {
        self.0.get()
    }

    pub fn into_inner(self) -> Option<T> {
        self.0.into_inner()
    }

    /// No lock is held while `compute` runs, because a thread of the pool that waits inside it may
    /// take up a task that needs the same value. Two threads may therefore both compute it.
    pub fn get_or_compute(&self, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(known) = self.get() {
            return Ok(known);
        }
        let value = compute()?;
        Ok(self.0.get_or_init(|| value))
    }
}
