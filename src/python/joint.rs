//! The simulation of cascades from a set of nodes.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use super::arrays::{optional_slice, table};
use super::model::model_request;
use super::runner::Runner;
use crate::simulate::observers::Counted;
use crate::simulate::{BLOCKS, Blocks, Joint, SpreadOptions};
use crate::support::error::Error;

#[pyclass(frozen, module = "virality._native")]
pub struct JointPlan {
    joint: Joint,
    /// Without it, the moments of the spread are kept.
    counted: Option<Counted>,
}

#[pymethods]
impl JointPlan {
    #[classattr]
    const BLOCKS: u32 = BLOCKS;

    #[new]
    #[pyo3(signature = (runner, graph, *, model, kept, start, accept, blocked, steps, values))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn new(
        runner: &Bound<'_, Runner>,
        graph: &Bound<'_, PyAny>,
        model: &Bound<'_, PyAny>,
        kept: &str,
        start: Option<PyReadonlyArray1<'_, u32>>,
        accept: Option<PyReadonlyArray1<'_, f64>>,
        blocked: PyReadonlyArray1<'_, u32>,
        steps: Option<u64>,
        values: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<Self> {
        let counted = match kept {
            "moments" => None,
            "arrivals" => Some(Counted::Arrivals),
            "nodes" => Some(Counted::Nodes),
            "sizes" => Some(Counted::Sizes),
            _ => Err(Error::Input(format!("{kept:?} cannot be kept")))?,
        };
        let (start, blocked) = (optional_slice(&start)?, blocked.as_slice()?);
        let (model, values) = (model_request(graph, model)?, optional_slice(&values)?);
        let accept = optional_slice(&accept)?;
        let joint = runner.get().run(runner.py(), |control| {
            let model = model.prepare(control)?;
            let options = SpreadOptions::new(model.n_nodes(), values, steps)?;
            Joint::new(model, options, start, accept, blocked)
        })?;
        Ok(Self { joint, counted })
    }

    fn unseen_size(&self, py: Python<'_>, runner: &Runner) -> PyResult<f64> {
        runner.run(py, |control| self.joint.unseen_size(control))
    }

    fn uncertain_nodes<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let nodes = runner.run(py, |_| Ok(self.joint.uncertain_nodes()))?;
        Ok(nodes.into_pyarray(py))
    }

    /// The cascades of a pilot run that outlast the log, and the number of all.
    #[pyo3(signature = (runner, *, singly))]
    fn unfinished(
        &self,
        py: Python<'_>,
        runner: &Runner,
        singly: bool,
    ) -> PyResult<(usize, usize)> {
        runner.run(py, |control| self.joint.unfinished(singly, control))
    }

    /// For moments, a row of sum, squares and events for each block. Otherwise at most `most` rows
    /// of what was counted, followed by its count: a node and a step, a node, or a size.
    #[pyo3(signature = (runner, blocks, *, trials, seed, most))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        blocks: PyReadonlyArray1<'py, u32>,
        trials: u64,
        seed: u64,
        most: usize,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let numbers = blocks.as_slice()?;
        let blocks = Blocks {
            numbers,
            trials,
            seed,
        };
        let Some(counted) = self.counted else {
            let moments = runner.run(py, |control| self.joint.moments(blocks, control))?;
            return table(py, moments.iter().map(|m| [m.sum, m.squares, m.events]));
        };
        let entries = runner.run(py, |control| {
            let mut entries = self.joint.counts(counted, blocks, most, control)?;
            if counted == Counted::Arrivals {
                entries.sort_unstable_by_key(|&((step, node), _)| (node, step));
            }
            Ok(entries)
        })?;
        let rows = entries
            .iter()
            .map(|&((row, node), n)| (row, f64::from(node), n as f64));
        match counted {
            Counted::Arrivals => table(py, rows.map(|(row, node, n)| [node, (row + 1) as f64, n])),
            Counted::Nodes => table(py, rows.map(|(_, node, n)| [node, n])),
            Counted::Sizes => table(py, rows.map(|(bits, _, n)| [f64::from_bits(bits), n])),
        }
    }
}
