//! The spreads in draws of the probabilities.

use pyo3::prelude::*;

use super::arrays::{Input, Table, reshaped, to_vector};
use super::model::model_request;
use super::runner::Runner;
use crate::graph::contact_log::Fine;
use crate::graph::observations::Observations;
use crate::uncertainty::{Bootstrap, Draws, Evidence, Scoring};

/// The fields of `DrawJob` in `_jobs.py`.
#[derive(FromPyObject)]
pub struct DrawJob<'py> {
    model: Bound<'py, PyAny>,
    counts: Option<Input<'py, f32>>,
    mirrored: Option<Input<'py, bool>>,
    meetings: Option<Input<'py, u32>>,
    mirrored_log: bool,
    block: Option<Fine>,
    rates: Input<'py, f64>,
    nodes: Input<'py, u32>,
    values: Option<Input<'py, f64>>,
    steps: Option<u64>,
    max_error: Option<f64>,
    seed: u64,
}

#[pyclass(frozen, module = "virality._native")]
pub struct DrawPlan {
    draws: Draws,
    /// That of Viral Centrality. Without it, the draws are simulated.
    max_error: Option<f64>,
}

#[pymethods]
impl DrawPlan {
    #[new]
    fn new(graph: &Bound<'_, PyAny>, job: DrawJob<'_>) -> PyResult<Self> {
        let given = model_request(graph, &job.model)?;
        let evidence = match (job.counts.zip(job.mirrored), job.block, job.meetings) {
            (Some((counts, mirrored)), ..) => Evidence::Counts(Observations {
                counts: to_vector(&counts)?,
                mirrored: to_vector(&mirrored)?,
            }),
            (_, Some(length), _) => Evidence::Blocks(length),
            (.., Some(numbers)) => Evidence::Meetings {
                numbers: to_vector(&numbers)?,
                mirrored: job.mirrored_log,
            },
            _ => Evidence::None,
        };
        let draws = Draws {
            bootstrap: Bootstrap::new(given, evidence)?,
            rates: to_vector(&job.rates)?,
            nodes: to_vector(&job.nodes)?,
            values: job.values.as_ref().map(to_vector).transpose()?,
            steps: job.steps,
            seed: job.seed,
        };
        Ok(Self {
            draws,
            max_error: job.max_error,
        })
    }

    /// A row for each of the numbered `draws`, with a column for each node. A simulation takes the
    /// trials from `first` up to `end`. Progress is in draws.
    #[pyo3(signature = (runner, draws, *, first, end))]
    fn run(&self, runner: &Runner, draws: Input<u32>, first: u64, end: u64) -> PyResult<Table> {
        let scoring = self
            .max_error
            .map_or(Scoring::Trials(first..end), Scoring::Viral);
        let draws = draws.as_slice()?;
        let rows = runner.run(|control| self.draws.spreads(draws, &scoring, control))?;
        reshaped(
            rows.into_iter().flatten(),
            [draws.len(), self.draws.nodes.len()],
        )
    }
}
