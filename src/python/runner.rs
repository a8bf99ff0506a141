//! Runs a kernel on the pool while the calling thread watches for signals and reports progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use pyo3::prelude::*;

use super::errors::ViralityError;
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::{Control, WORTH_SHARING, with_pool};

const POLL: Duration = Duration::from_millis(50);

fn bug() -> PyErr {
    ViralityError::new_err("a kernel failed; this is a bug in virality, please report it")
}

/// How to run one kernel call: the thread count, and a callable that is told the units done so far.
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
    /// callable cancels it, and a panic becomes a `ViralityError`.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        kernel: impl FnOnce(&Control) -> Result<T> + Send,
    ) -> PyResult<T> {
        let control = &Control::default();
        let (sender, receiver) = sync_channel(1);
        let work = move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| kernel(control)))));
        let wait = move || loop {
            match receiver.recv_timeout(POLL) {
                Ok(Ok(result)) => return Ok(result?),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| self.poll(py, control)).inspect_err(|_| control.cancel())?
                }
                Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => return Err(bug()),
            }
        };
        py.detach(move || {
            with_pool(self.threads, |pool| {
                pool.in_place_scope(|scope| {
                    scope.spawn(|_| work());
                    wait()
                })
            })
        })?
    }

    /// As [`run`](Self::run), for a kernel of a few passes over `graph`. On a small graph they take
    /// less time than waking the pool, and share no work, so they run on the calling thread.
    pub fn run_passes<T: Send>(
        &self,
        py: Python<'_>,
        graph: &Graph,
        kernel: impl FnOnce(&Control) -> Result<T> + Send,
    ) -> PyResult<T> {
        if graph.size() >= WORTH_SHARING {
            return self.run(py, kernel);
        }
        let result = catch_unwind(AssertUnwindSafe(|| kernel(&Control::default())));
        Ok(result.map_err(|_| bug())??)
    }

    fn poll(&self, py: Python<'_>, control: &Control) -> PyResult<()> {
        py.check_signals()?;
        if let Some(progress) = &self.progress {
            progress.call1(py, (control.done(),))?;
        }
        Ok(())
    }
}
