//! Monte Carlo estimates of the spread.
//!
//! Every kernel draws live edges from the one [`Sampler`], and returns raw [`Moments`] for a range
//! of trials, so that ranges can be added up: to reach a precision, or across machines.

mod condensation;
mod corrected;
pub mod joint;
mod pilot;
mod plain;
mod unseen;
mod worlds;

use std::ops::Range;
use std::sync::Arc;

use self::corrected::Corrected;
use self::worlds::Worlds;
use crate::models::{Cascade, Network};
use crate::support::error::Result;
use crate::support::parallel::{Control, map_seeds};
use crate::support::random::{Purpose, Rng};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Plain,
    Corrected,
    Worlds,
}

/// Sums over the outcomes of trials.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Moments {
    pub sum: f64,
    pub squares: f64,
    /// The trials that carry information: those with a non-zero outcome, or, under
    /// [`Method::Corrected`], the cascades that were run.
    pub events: f64,
}

impl Moments {
    #[inline]
    fn record(&mut self, outcome: f64) {
        self.sum += outcome;
        self.squares += outcome * outcome;
        self.events += f64::from(outcome > 0.0);
    }
}

/// What is simulated.
pub struct Model {
    network: Arc<Network>,
    values: Vec<f64>,
    /// Whether every node counts 1.
    unit: bool,
    steps: Option<u64>,
}

impl Model {
    pub fn new(network: Arc<Network>, values: Option<&[f64]>, steps: Option<u64>) -> Result<Self> {
        Ok(Self {
            unit: values.is_none(),
            values: network.graph().values_or_ones(values)?,
            network,
            steps,
        })
    }

    #[inline]
    fn horizon(&self) -> u64 {
        self.steps.unwrap_or(u64::MAX)
    }

    #[inline]
    fn worth(&self, nodes: &[u32]) -> f64 {
        match self.unit {
            true => nodes.len() as f64,
            false => nodes
                .iter()
                .fold(0.0, |sum, &v| sum + self.values[v as usize]),
        }
    }
}

enum Kernel {
    Plain,
    Corrected(Corrected),
    Worlds(Worlds),
}

/// What turns one node's moments into an estimate: `spread = offset + scale · mean outcome`. The
/// scale is positive unless the node takes the corrected method.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub offset: f64,
    pub scale: f64,
    /// The likely size of an outcome too rare to have been seen; 0 if the spread is certain.
    pub floor: f64,
}

/// A model, and a method prepared for it.
pub struct Simulation {
    model: Model,
    kernel: Kernel,
    floors: Vec<f64>,
    /// The nodes that take the plain method where the pilot chose the corrected one.
    exceptions: Vec<bool>,
}

impl Simulation {
    /// Without a `method`, a pilot run chooses one from the model alone.
    pub fn new(model: Model, method: Option<Method>, control: &Control) -> Result<Self> {
        model.network.sampler(control)?;
        let kernel = match method {
            None => pilot::choose(&model, control)?,
            Some(Method::Plain) => Kernel::Plain,
            Some(Method::Corrected) => Kernel::Corrected(Corrected::new(&model, control)?),
            Some(Method::Worlds) => Kernel::Worlds(Worlds::new(&model, control)?),
        };
        let mut floors = unseen::floors(&model, control)?;
        let mut exceptions = vec![false; floors.len()];
        if let Kernel::Corrected(corrected) = &kernel {
            let mut raised = floors.clone();
            corrected.raise_floors(&model, &mut raised, control)?;
            if method.is_none() {
                exceptions = pilot::exceptions(&model, corrected, &raised, control)?;
            }
            for node in (0..floors.len()).filter(|&node| !exceptions[node]) {
                floors[node] = raised[node];
            }
        }
        Ok(Self {
            model,
            kernel,
            floors,
            exceptions,
        })
    }

    /// The corrected kernel, if that is what `node` takes.
    fn corrected(&self, node: u32) -> Option<&Corrected> {
        match &self.kernel {
            Kernel::Corrected(kernel) if !self.exceptions[node as usize] => Some(kernel),
            _ => None,
        }
    }

    pub fn method(&self) -> Method {
        match self.kernel {
            Kernel::Plain => Method::Plain,
            Kernel::Corrected(_) => Method::Corrected,
            Kernel::Worlds(_) => Method::Worlds,
        }
    }

    pub fn terms(&self, nodes: &[u32], control: &Control) -> Result<Vec<Terms>> {
        self.model.network.graph().check_nodes(nodes)?;
        let sampler = self.model.network.sampler(control)?;
        let terms = |&node: &u32| {
            let (offset, scale) = match self.corrected(node) {
                Some(corrected) => (corrected.walk_sum(node), -sampler.firing_probability(node)),
                None => (0.0, 1.0),
            };
            let floor = self.floors[node as usize];
            Terms {
                offset,
                scale,
                floor,
            }
        };
        Ok(nodes.iter().map(terms).collect())
    }

    /// The moments of each node over `trials`. Progress is in nodes, or in worlds for that method.
    pub fn moments(
        &self,
        nodes: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        let model = &self.model;
        model.network.graph().check_nodes(nodes)?;
        let sampler = model.network.sampler(control)?;
        if let Kernel::Worlds(worlds) = &self.kernel {
            return worlds.moments(model, nodes, trials, seed, control);
        }
        let scratch = || Cascade::new(sampler);
        map_seeds(nodes, control, scratch, |cascade, node| {
            let mut rng = Rng::new(seed, Purpose::Spread, [node.into(), trials.start]);
            match self.corrected(node) {
                Some(kernel) => {
                    kernel.moments(model, cascade, node, trials.clone(), &mut rng, control)
                }
                None => plain::moments(model, cascade, node, trials.clone(), &mut rng, control),
            }
        })
    }
}
