//! Outbreaks with the times of their cases, and their epidemic curve.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::arrays::{Input, Table, optional_slice, reshaped, table, to_vector};
use super::model::in_time;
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

/// The groups, and then the fields of `CurveOptions` in `_jobs.py`.
type CurveOptions<'py> = (Input<'py, u32>, Fine, u64, usize, usize);

#[pymethods]
impl OutbreaksPlan {
    #[new]
    #[pyo3(signature = (runner, graph, *, model, start, curve))]
    fn new(
        runner: &Runner,
        graph: &Bound<'_, PyAny>,
        model: &Bound<'_, PyAny>,
        start: Option<Input<u32>>,
        curve: Option<CurveOptions>,
    ) -> PyResult<Self> {
        let (prepare, start) = (in_time(graph, model)?, optional_slice(&start)?);
        let steps = |(groups, every, most, n_groups, min_size): CurveOptions| {
            to_vector(&groups).map(|groups| Steps {
                every,
                most,
                groups,
                n_groups,
                min_size,
            })
        };
        Ok(Self {
            outbreaks: runner.run(|control| Outbreaks::new(prepare(control)?, start))?,
            steps: curve.map(steps).transpose()?,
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
