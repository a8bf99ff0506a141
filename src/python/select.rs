//! Choosing seeds, monitors and blockers.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::arrays::{Input, optional_slice, to_vector};
use super::errors::caught;
use super::model::model_request;
use super::runner::Runner;
use crate::select::{Funds, Outcome, Request, Terms, blockers, monitors, seeds, simulated};
use crate::simulate::SpreadOptions;
use crate::support::error::Result;
use crate::support::parallel::Control;

#[pyclass(frozen, module = "virality._native")]
pub struct Selection(Request);

/// The nodes that `kernel` chooses, or the epsilon or trials that would fit in memory.
fn run(
    runner: &Runner,
    kernel: impl FnOnce(&Control) -> Result<Outcome> + Send,
) -> PyResult<Py<PyAny>> {
    match runner.run(kernel)? {
        Outcome::Chosen(nodes) => Python::attach(|py| nodes.into_py_any(py)),
        Outcome::WouldFit(setting) => Python::attach(|py| setting.into_py_any(py)),
    }
}

#[pymethods]
impl Selection {
    #[new]
    #[pyo3(signature = (
        graph, *, model, k, candidates, values, steps, epsilon, trials, seed, most_bytes
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn new(
        graph: &Bound<'_, PyAny>,
        model: &Bound<'_, PyAny>,
        k: usize,
        candidates: Input<u32>,
        values: Option<Input<f64>>,
        steps: Option<u64>,
        epsilon: f64,
        trials: Option<usize>,
        seed: u64,
        most_bytes: f64,
    ) -> PyResult<Self> {
        let (model, values) = (model_request(graph, model)?, optional_slice(&values)?);
        let request = Request {
            options: caught(|| SpreadOptions::new(model.n_nodes(), values, steps))??,
            model,
            k,
            candidates: to_vector(&candidates)?,
            epsilon,
            trials,
            seed,
            most_bytes,
        };
        Ok(Self(request.checked()?))
    }

    /// `budget` holds each node's cost, and the most that may be spent.
    #[pyo3(signature = (runner, *, simulated, accept, budget))]
    fn seeds(
        &self,
        runner: &Runner,
        simulated: bool,
        accept: Option<Input<f64>>,
        budget: Option<(Input<f64>, f64)>,
    ) -> PyResult<Py<PyAny>> {
        let terms = &Terms {
            accept: optional_slice(&accept)?,
            budget: match &budget {
                Some((costs, total)) => Some(Funds {
                    costs: costs.as_slice()?,
                    total: *total,
                }),
                None => None,
            },
        };
        run(runner, |control| match simulated {
            true => simulated::seeds(&self.0, terms, control).map(Outcome::Chosen),
            false => seeds::seeds(&self.0, terms, control),
        })
    }

    #[pyo3(signature = (runner, *, certified, early))]
    fn monitors(&self, runner: &Runner, certified: bool, early: bool) -> PyResult<Py<PyAny>> {
        run(runner, |control| match certified {
            true => seeds::monitors(&self.0, control),
            false => monitors::monitors(&self.0, early, control),
        })
    }

    #[pyo3(signature = (runner, *, simulated, start, efficacy))]
    fn blockers(
        &self,
        runner: &Runner,
        simulated: bool,
        start: Option<Input<u32>>,
        efficacy: f64,
    ) -> PyResult<Py<PyAny>> {
        let policy = (optional_slice(&start)?, efficacy);
        run(runner, |control| match simulated {
            true => simulated::blockers(&self.0, policy, control).map(Outcome::Chosen),
            false => blockers::blockers(&self.0, policy, control),
        })
    }
}
