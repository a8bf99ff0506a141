//! The simulation of cascades from a set of nodes.

use pyo3::prelude::*;

use super::arrays::{Array, Input, Table, optional_slice, table};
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
        runner: &Runner,
        graph: &Bound<'_, PyAny>,
        model: &Bound<'_, PyAny>,
        kept: &str,
        start: Option<Input<u32>>,
        accept: Option<Input<f64>>,
        blocked: Input<u32>,
        steps: Option<u64>,
        values: Option<Input<f64>>,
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
        let joint = runner.run(|control| {
            let model = model.prepare(control)?;
            let options = SpreadOptions::new(model.n_nodes(), values, steps)?;
            Joint::new(model, options, start, accept, blocked)
        })?;
        Ok(Self { joint, counted })
    }

    fn unseen_size(&self, runner: &Runner) -> PyResult<f64> {
        runner.run(|control| self.joint.unseen_size(control))
    }

    fn uncertain_nodes(&self, runner: &Runner) -> PyResult<Array<u32>> {
        runner.array(|_| Ok(self.joint.uncertain_nodes()))
    }

    /// The cascades of a pilot run that outlast the log, and the number of all.
    #[pyo3(signature = (runner, *, singly))]
    fn unfinished(&self, runner: &Runner, singly: bool) -> PyResult<(usize, usize)> {
        runner.run(|control| self.joint.unfinished(singly, control))
    }

    /// For moments, a row of sum, squares and events for each block. Otherwise at most `most` rows
    /// of what was counted, followed by its count: a node and a step, a node, or a size.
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
        let Some(counted) = self.counted else {
            let moments = runner.run(|control| self.joint.moments(blocks, control))?;
            return table(moments.iter().map(|m| [m.sum, m.squares, m.events]));
        };
        let entries = runner.run(|control| {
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
            Counted::Arrivals => table(rows.map(|(row, node, n)| [node, (row + 1) as f64, n])),
            Counted::Nodes => table(rows.map(|(_, node, n)| [node, n])),
            Counted::Sizes => table(rows.map(|(bits, _, n)| [f64::from_bits(bits), n])),
        }
    }
}
