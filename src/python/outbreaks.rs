//! Outbreaks with the times of their cases, and their epidemic curve.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Input, Table, optional_slice, reshaped, table, to_vector};
use super::model::{in_time, model_request};
use super::policy::policies;
use super::runner::Runner;
use crate::graph::contact_log::Fine;
use crate::simulate::curve::{Steps, summary};
use crate::simulate::{Blocks, Outbreaks};

#[pyclass(frozen, module = "virality._native")]
pub struct OutbreaksPlan {
    outbreaks: Outbreaks,
    /// Without them, the cases are kept.
    steps: Option<Steps>,
}

/// Fields of `OutbreaksJob` in `_jobs.py`.
#[derive(FromPyObject)]
struct OutbreaksJob<'py> {
    model: Bound<'py, PyAny>,
    start: Option<Input<'py, u32>>,
    curve: Option<(Fine, u64, usize, usize)>,
    groups: Input<'py, u32>,
}

#[pymethods]
impl OutbreaksPlan {
    #[new]
    fn new(runner: &Runner, graph: &Bound<'_, PyAny>, job: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (given, job) = (job, job.extract::<OutbreaksJob>()?);
        let (request, start) = (
            model_request(graph, &job.model)?,
            optional_slice(&job.start)?,
        );
        let policy = policies(&request, given)?.pop();
        let prepare = in_time(request, &job.model, policy)?;
        let steps = |(every, most, n_groups, min_size)| {
            to_vector(&job.groups).map(|groups| Steps {
                every,
                most,
                groups,
                n_groups,
                min_size,
            })
        };
        Ok(Self {
            outbreaks: runner.run(|control| Outbreaks::new(prepare(control)?, start))?,
            steps: job.curve.map(steps).transpose()?,
        })
    }

    /// At most `most` rows, each a case or a change of the curve.
    #[pyo3(signature = (runner, blocks, *, trials, seed, most))]
    fn run(
        &self,
        runner: &Runner,
        blocks: Input<u32>,
        trials: u64,
        seed: u64,
        most: usize,
    ) -> PyResult<Table> {
        let numbers = blocks.as_slice()?;
        let blocks = Blocks {
            numbers,
            trials,
            seed,
        };
        if let Some(steps) = &self.steps {
            let changes = runner.run(|c| self.outbreaks.changes(steps, blocks, most, c))?;
            return table(changes.into_iter());
        }
        let cases = runner.run(|control| self.outbreaks.cases(blocks, most, control))?;
        let shape = [cases.iter().map(|block| block.len()).sum(), 8];
        reshaped(cases.into_iter().flat_map(Vec::from).flatten(), shape)
    }
}

/// A row of the mean and three quantiles for each step and series of this `shape`.
#[pyfunction]
#[pyo3(signature = (runner, changes, *, shape, outbreaks))]
pub fn summarise_curve(
    runner: &Runner,
    changes: PyReadonlyArray2<f64>,
    shape: [usize; 2],
    outbreaks: u64,
) -> PyResult<Table> {
    let changes = changes.as_slice()?.as_chunks().0;
    let rows = runner.run(|control| summary(changes, shape, outbreaks, control))?;
    table(rows.into_iter())
}
