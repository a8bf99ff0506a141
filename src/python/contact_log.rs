//! The contact log as Python holds it.

use std::sync::Arc;

use pyo3::prelude::*;

use super::arrays::{Array, Input, column, optional_slice, to_vector};
use super::errors::caught;
use super::runner::Runner;
use crate::graph::contact_log::{Begin, Columns, ContactLog, FINE_BITS, FOREVER, Fine, Timing};
use crate::models::PreparedLog;

/// `begin` is "first", "random" or "at", and the time beside it counts only for the last.
type TimingTuple = (String, Fine, Option<u64>, bool);

#[pyclass(frozen, name = "ContactLog", module = "virality._native")]
pub struct PyContactLog(pub Arc<PreparedLog>);

#[pymethods]
impl PyContactLog {
    #[classattr]
    const FINE_BITS: u32 = FINE_BITS;
    #[classattr]
    const FOREVER: Fine = FOREVER;

    #[new]
    #[pyo3(signature = (runner, n_nodes, ticks, sources, targets, probabilities, timing, ends=None, hazards=None))]
    #[expect(clippy::too_many_arguments, reason = "each is a column")]
    fn new(
        runner: &Runner,
        n_nodes: u32,
        ticks: Input<u64>,
        sources: Input<u32>,
        targets: Input<u32>,
        probabilities: Input<f64>,
        timing: TimingTuple,
        ends: Option<Input<u64>>,
        hazards: Option<Input<f64>>,
    ) -> PyResult<Self> {
        let columns = Columns {
            ticks: ticks.as_slice()?,
            sources: sources.as_slice()?,
            targets: targets.as_slice()?,
            probabilities: probabilities.as_slice()?,
            ends: optional_slice(&ends)?,
            hazards: optional_slice(&hazards)?,
        };
        let (begin, time, cycle, chain_ties) = timing;
        let begin = match begin.as_str() {
            "first" => Begin::First,
            "random" => Begin::Random,
            _ => Begin::At(time),
        };
        let timing = Timing {
            begin,
            cycle,
            chain_ties,
        };
        runner.run(|control| {
            let log = ContactLog::new(n_nodes, &columns, timing, control)?;
            Ok(Self(Arc::new(PreparedLog::new(log))))
        })
    }

    fn with_probabilities(&self, probabilities: Input<f64>) -> PyResult<Self> {
        let probabilities = to_vector(&probabilities)?;
        let log = caught(|| self.0.log().with_probabilities(probabilities))??;
        caught(|| Self(Arc::new(PreparedLog::new(log))))
    }

    fn with_hazards(&self, hazards: Input<f64>) -> PyResult<Self> {
        let hazards = to_vector(&hazards)?;
        let log = caught(|| self.0.log().with_hazards(hazards))??;
        caught(|| Self(Arc::new(PreparedLog::new(log))))
    }

    #[getter]
    fn n_nodes(&self) -> usize {
        self.0.log().n_nodes()
    }

    #[getter]
    fn n_edges(&self) -> usize {
        self.0.log().n_edges()
    }

    #[getter]
    fn timing(&self) -> TimingTuple {
        let timing = self.0.log().timing();
        let (begin, time) = match timing.begin {
            Begin::First => ("first", 0),
            Begin::Random => ("random", 0),
            Begin::At(time) => ("at", time),
        };
        (begin.into(), time, timing.cycle, timing.chain_ties)
    }

    fn offsets(&self) -> PyResult<Array<u64>> {
        column(self.0.log().offsets().iter().copied())
    }

    fn ticks(&self) -> PyResult<Array<u64>> {
        column(self.0.log().ticks().iter().copied())
    }

    fn ends(&self) -> PyResult<Option<Array<u64>>> {
        let ends = self.0.log().ends();
        ends.map(|ends| column(ends.iter().copied())).transpose()
    }

    fn hazards(&self) -> PyResult<Option<Array<f64>>> {
        let log = self.0.log();
        let hazards = (0..log.n_edges()).map(|contact| log.hazard(contact));
        log.ends().map(|_| column(hazards)).transpose()
    }

    fn targets(&self) -> PyResult<Array<u32>> {
        column(self.0.log().targets().iter().copied())
    }

    fn probabilities(&self) -> PyResult<Array<f64>> {
        column(self.0.log().probabilities().iter().copied())
    }
}
