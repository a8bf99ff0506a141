//! The factors by which the chains favour infections from outside.
//!
//! Through such an infection, a case can pass between any two explanations. The tallies undo the
//! factors, which wastes the states that they cause, so each rises from 1 only until it causes a few.

use super::chain::Chain;
use crate::support::memory::filled;

/// The further infections from outside in a state: those of any node, times the number of nodes and
/// at most, and those of the known cases on which the chains differ.
const OF_ANY: [f64; 2] = [4.0, 0.8];
const OF_DOUBTFUL: f64 = 0.1;
/// The product of the common factor over the roots stays below this, so that a float can undo it.
const MOST_PRODUCT: f64 = 1e60;

pub struct Boosts {
    common: f64,
    own: Vec<f64>,
    /// The fewest infections from outside in any state so far.
    fewest: usize,
}

impl Boosts {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            common: 1.0,
            own: filled(1.0, n_nodes),
            fewest: usize::MAX,
        }
    }

    pub fn apply(&self, factors: &mut [f64]) {
        (factors.iter_mut().zip(&self.own)).for_each(|(each, own)| *each = self.common.max(*own));
    }

    /// Follows a round of so many `sweeps`, which left these `errors` for the nodes.
    pub fn adjust(&mut self, chains: &[Chain], errors: &[f64], sweeps: usize) {
        let (evidence, states) = (chains[0].state.evidence, (sweeps * chains.len()) as f64);
        let share = |node: usize| {
            let counts = chains.iter().map(|chain| chain.tally.outside[node]);
            f64::from(counts.sum::<u32>()) / states
        };
        let change = |wanted: f64, found: f64| (wanted / found.max(0.05 / states)).clamp(0.2, 3.0);
        self.fewest = (chains.iter().map(|chain| chain.tally.fewest)).fold(self.fewest, usize::min);
        let all: f64 = (0..errors.len()).map(share).sum();
        let wanted = (OF_ANY[0] / errors.len() as f64).min(OF_ANY[1]);
        self.common *= change(wanted, all - self.fewest as f64);
        self.common = self.common.clamp(1.0, MOST_PRODUCT.powf(1.0 / (all + 3.0)));

        let known = (0..errors.len()).filter(|&node| evidence.nodes[node].is_case);
        let doubt: f64 = known.clone().map(|node| errors[node].powi(4)).sum();
        for node in known {
            let wanted = OF_DOUBTFUL * errors[node].powi(4) / doubt;
            self.own[node] = (self.own[node] * change(wanted, share(node))).max(1.0);
        }
    }
}
