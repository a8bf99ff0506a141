//! How the spreads vary with what is not known about the probabilities.
//!
//! A *draw* is one set of probabilities that the observations allow. [`Bootstrap`] makes draws, and
//! [`Draws`] scores the nodes in each.

mod bootstrap;

use std::ops::Range;

use crate::analytic::viral::{Kernel, Viral};
use crate::models::{AnyModel, ModelRequest, StaticModel};
use crate::simulate::pilot::Pilot;
use crate::simulate::{Choice, Simulation, SpreadOptions};
use crate::support::error::{Error, Result};
use crate::support::memory::collected;
use crate::support::parallel::{Control, map_tasks};
use crate::support::random::{Purpose, key};

pub use bootstrap::{Bootstrap, Evidence};

#[derive(Debug, Clone)]
pub enum Scoring {
    /// Viral Centrality, within this relative error.
    Viral(f64),
    /// A simulation of these numbered trials, by the estimator that suits the draw.
    Trials(Range<u64>),
}

/// The spread of some nodes in each of a numbered series of draws.
pub struct Draws {
    pub bootstrap: Bootstrap,
    /// For each draw, the factor on all hazards.
    pub rates: Vec<f64>,
    pub nodes: Vec<u32>,
    pub values: Option<Vec<f64>>,
    pub steps: Option<u64>,
    pub seed: u64,
}

impl Draws {
    /// For each of the numbered `draws`, the spread of each node. The draws run side by side, so the
    /// caller bounds the memory by their number. Progress is in draws.
    pub fn spreads(
        &self,
        draws: &[u32],
        scoring: &Scoring,
        control: &Control,
    ) -> Result<Vec<Vec<f64>>> {
        let score = |_: &mut (), i: usize| self.score(draws[i], scoring, control);
        map_tasks(draws.len(), control, || (), score)
    }

    fn score(&self, draw: u32, scoring: &Scoring, control: &Control) -> Result<Vec<f64>> {
        let [weights, trials_seed] =
            [0, 1].map(|part| key(self.seed, Purpose::Bootstrap, [draw.into(), part]));
        let Some(&rate) = self.rates.get(draw as usize) else {
            return Err(Error::Input("there is no such draw".into()));
        };
        let (progress, control) = (control, &control.part(0.0));
        let drawn = self.bootstrap.draw(weights, rate, control)?;
        let values = self.values.as_deref();
        match (scoring, &drawn) {
            (Scoring::Trials(trials), _) => {
                let options = SpreadOptions::new(drawn.n_nodes(), values, self.steps)?;
                // The noise is judged on a sample of the nodes, which must get the estimator of all. On
                // a log, a choice for the nodes can only overstate it.
                let is_few = matches!(drawn, ModelRequest::OnLog { .. })
                    && self.nodes.len() < drawn.n_nodes();
                let some = is_few.then_some(&self.nodes[..]);
                let choice = Choice::Pilot(&Pilot::CURRENT, some);
                let mut model = drawn.prepare(control)?;
                if let AnyModel::Contacts(log) = &mut model {
                    // A draw needs no error of its own.
                    log.is_stratified = true;
                }
                let simulation = Simulation::new(model, options, choice, control)?;
                let units = match simulation.worlds_per_task() {
                    Some(_) => (trials.end - trials.start) as f64,
                    None => self.nodes.len() as f64,
                };
                let control = &progress.part(units.max(1.0).recip());
                simulation.spreads(&self.nodes, trials.clone(), trials_seed, control)
            }
            (
                &Scoring::Viral(error),
                ModelRequest::OnGraph(graph, StaticModel::INDEPENDENT_CASCADE),
            ) => {
                let viral =
                    Viral::within(graph.matrix().clone(), self.steps, error, values, control)?;
                let scores = viral.scores(&self.nodes, Kernel::Auto, control)?;
                progress.advance(1);
                Ok(collected(scores.iter().map(|score| score.value)))
            }
            _ => Err(Error::Input(
                "Viral Centrality is only for the independent cascade".into(),
            )),
        }
    }
}
