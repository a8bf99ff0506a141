//! Runs a kernel on the pool while the calling thread watches for signals and reports progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use numpy::Element;
use pyo3::prelude::*;

use super::arrays::{Array, array};
use super::errors::{bug, caught, unwound};
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::{Control, WORTH_SHARING, with_pool};

const POLL: Duration = Duration::from_millis(50);

/// How to run one kernel call: the thread count, and a callable that is told the units done so far
/// and the kernel's estimate of their total, if it has one.
#[pyclass(frozen, module = "virality._native")]
pub struct Runner {
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Runner {
    #[new]
    fn new(threads: Option<usize>, progress: Option<Py<PyAny>>) -> Self {
        Self { threads, progress }
    }
}

impl Runner {
    /// Runs `kernel` without the GIL. An exception from a signal handler or from the progress
    /// callable cancels it, a lack of memory becomes a `MemoryError`, and a panic a
    /// `ViralityError`.
    pub fn run<T: Send>(&self, kernel: impl FnOnce(&Control) -> Result<T> + Send) -> PyResult<T> {
        self.run_watched(kernel, true)
    }

    /// As [`run`](Self::run), for a kernel whose result is an array.
    pub fn array<T: Element + Send>(
        &self,
        kernel: impl FnOnce(&Control) -> Result<Vec<T>> + Send,
    ) -> PyResult<Array<T>> {
        self.run(kernel).map(array)
    }

    /// As [`run`](Self::run), for a kernel whose units are not those of the caller. The progress
    /// callable is still called, since it may cancel the work, but always with 0.
    pub fn run_without_units<T: Send>(
        &self,
        kernel: impl FnOnce(&Control) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.run_watched(kernel, false)
    }

    fn run_watched<T: Send>(
        &self,
        kernel: impl FnOnce(&Control) -> Result<T> + Send,
        shows_units: bool,
    ) -> PyResult<T> {
        let (control, idle) = (&Control::default(), &Control::default());
        let shown = if shows_units { control } else { idle };
        let (sender, receiver) = sync_channel(1);
        let work = move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| kernel(control)))));
        let wait = move || loop {
            match receiver.recv_timeout(POLL) {
                Ok(Ok(result)) => return Ok(result?),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| self.poll(py, shown)).inspect_err(|_| control.cancel())?
                }
                Ok(Err(payload)) => return Err(unwound(payload)),
                Err(RecvTimeoutError::Disconnected) => return Err(bug()),
            }
        };
        let on_pool = move || {
            with_pool(self.threads, |pool| {
                pool.in_place_scope(|scope| {
                    scope.spawn(|_| work());
                    wait()
                })
            })
        };
        Python::attach(|py| py.detach(|| caught(on_pool)))??
    }

    /// As [`run`](Self::run), for a kernel of a few passes over `graph`. On a small graph they take
    /// less time than waking the pool, and share no work, so they run on the calling thread.
    pub fn run_passes<T: Send>(
        &self,
        graph: &Graph,
        kernel: impl FnOnce(&Control) -> Result<T> + Send,
    ) -> PyResult<T> {
        if graph.size() >= WORTH_SHARING {
            return self.run(kernel);
        }
        Ok(caught(|| kernel(&Control::default()))??)
    }

    fn poll(&self, py: Python<'_>, control: &Control) -> PyResult<()> {
        py.check_signals()?;
        if let Some(progress) = &self.progress {
            progress.call1(py, (control.progress(), control.estimated_total()))?;
        }
        Ok(())
    }
}
