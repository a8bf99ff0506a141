//! The spread without simulation: Viral Centrality, exact values and proved upper bounds.

use std::sync::Arc;

use pyo3::prelude::*;

use super::arrays::{Array, Input, Table, column, optional_slice, table};
use super::graph::PyGraph;
use super::runner::Runner;
use crate::analytic::bounds::UpperBounds;
use crate::analytic::exact;
use crate::analytic::viral::{self, Kernel, Mode, Viral};
use crate::models::PreparedGraph;
use crate::support::error::Error;
use crate::support::parallel::Control;

#[pyclass(frozen, module = "virality._native")]
pub struct ViralPlan(Viral);

#[pymethods]
impl ViralPlan {
    #[new]
    #[pyo3(signature = (runner, graph, *, steps, tol, max_error, values))]
    fn new(
        runner: &Runner,
        graph: &PyGraph,
        steps: Option<u64>,
        tol: Option<f64>,
        max_error: f64,
        values: Option<Input<f64>>,
    ) -> PyResult<Self> {
        let mode = tol.map_or(Mode::Bounded { steps, max_error }, Mode::Tolerance);
        let values = optional_slice(&values)?;
        let prepare =
            |control: &Control| Viral::new(graph.matrix().clone(), mode, values, control).map(Self);
        match mode {
            Mode::Tolerance(_) => runner.run_passes(graph.graph(), prepare),
            Mode::Bounded { .. } => runner.run(prepare),
        }
    }

    /// A row of value and error for each node. `kernel` is "auto", "push" or an instruction set.
    #[pyo3(signature = (runner, nodes, *, kernel))]
    fn run(&self, runner: &Runner, nodes: Input<u32>, kernel: &str) -> PyResult<Table> {
        let sets = viral::instruction_sets();
        let forced = sets.into_iter().find(|set| set.0 == kernel);
        let kernel = match (kernel, forced) {
            ("auto", _) => Kernel::Auto,
            ("push", _) => Kernel::Push,
            (_, Some((_, arch))) => Kernel::Lanes(arch),
            (_, None) => return Err(Error::Input(format!("no kernel is named {kernel}")).into()),
        };
        let nodes = nodes.as_slice()?;
        let scores = runner.run(|control| self.0.scores(nodes, kernel, control))?;
        table(scores.iter().map(|score| [score.value, score.error]))
    }

    fn walk_sums(&self) -> PyResult<Array<f64>> {
        column(self.0.walk_sums().unwrap_or_default().iter().copied())
    }

    /// The arrivals, which are at most `most`, and whether they settled.
    #[pyo3(signature = (runner, *, start, most))]
    fn arrivals(
        &self,
        runner: &Runner,
        start: Input<u32>,
        most: usize,
    ) -> PyResult<(ArrivalColumns, bool)> {
        let start = start.as_slice()?;
        let (arrivals, score) = runner.run(|control| self.0.arrivals(start, most, control))?;
        let nodes = column(arrivals.iter().map(|arrival| arrival.node))?;
        let steps = column(arrivals.iter().map(|arrival| arrival.step))?;
        let chances = column(arrivals.iter().map(|arrival| arrival.probability))?;
        Ok(((nodes, steps, chances), score.error.is_finite()))
    }
}

#[pyfunction]
pub fn instruction_sets() -> Vec<&'static str> {
    let sets = viral::instruction_sets();
    sets.into_iter().map(|set| set.0).collect()
}

/// Node, step and probability.
type ArrivalColumns = (Array<u32>, Array<u64>, Array<f64>);

#[pyclass(frozen, module = "virality._native")]
pub struct ExactPlan {
    network: Arc<PreparedGraph>,
    steps: Option<u64>,
    values: Vec<f64>,
}

#[pymethods]
impl ExactPlan {
    #[classattr]
    const MOST_NODES: usize = exact::MOST_NODES;

    #[new]
    #[pyo3(signature = (runner, graph, *, steps, values))]
    fn new(
        runner: &Runner,
        graph: &PyGraph,
        steps: Option<u64>,
        values: Option<Input<f64>>,
    ) -> PyResult<Self> {
        let (network, values) = (graph.0.clone(), optional_slice(&values)?);
        let values = runner.run(|_| network.graph().values_or_ones(values))?;
        Ok(Self {
            network,
            steps,
            values,
        })
    }

    fn first_too_large(&self, runner: &Runner, nodes: Input<u32>) -> PyResult<Option<u32>> {
        let (graph, nodes) = (self.network.graph(), nodes.as_slice()?);
        runner.run(|_| exact::first_too_large(graph, nodes, self.steps))
    }

    fn run(&self, runner: &Runner, nodes: Input<u32>) -> PyResult<Table> {
        let (graph, nodes) = (self.network.graph(), nodes.as_slice()?);
        let spreads = runner
            .run(|control| exact::spreads(graph, nodes, self.steps, &self.values, control))?;
        table(spreads.into_iter().map(|spread| [spread]))
    }
}

#[pyclass(frozen, module = "virality._native")]
pub struct UpperBoundPlan(UpperBounds);

#[pymethods]
impl UpperBoundPlan {
    #[new]
    fn new(runner: &Runner, graph: &PyGraph) -> PyResult<Self> {
        runner.run(|control| UpperBounds::new(graph.matrix().clone(), control).map(Self))
    }

    fn run(&self, runner: &Runner, nodes: Input<u32>) -> PyResult<Table> {
        let nodes = nodes.as_slice()?;
        let bounds = runner.run(|control| self.0.of(nodes, control))?;
        table(bounds.into_iter().map(|bound| [bound]))
    }
}
