//! The terms on which seeds are had: what they cost, and whether they agree.

use super::request::Request;
use crate::graph::nodes::check_chances;
use crate::support::error::{Result, require};

/// A free node counts as costing this, so that free nodes still differ by their gains.
const LEAST_COST: f64 = 1e-150;
const FEES: [f64; 2] = [0.25, 1.0];

#[derive(Debug, Clone, Copy)]
pub struct Funds<'a> {
    /// One for each node.
    pub costs: &'a [f64],
    pub total: f64,
}

/// A greedy choice goes by gain over this `power` of cost plus `fee`. The default goes by gain.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rule {
    power: f64,
    fee: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Terms<'a> {
    /// For each node, the probability that it agrees to start.
    pub accept: Option<&'a [f64]>,
    pub budget: Option<Funds<'a>>,
}

impl Terms<'_> {
    pub(super) fn check(&self, n_nodes: usize) -> Result<()> {
        (self.accept).map_or(Ok(()), |accept| check_chances(n_nodes, accept))?;
        require(
            (self.budget).is_none_or(|budget| budget.costs.len() == n_nodes),
            "every node needs a cost",
        )
    }

    /// Whether there are none, so that the number of starting nodes is fixed.
    pub fn are_plain(&self) -> bool {
        self.accept.is_none() && self.budget.is_none()
    }

    #[inline]
    pub(super) fn acceptance(&self, node: u32) -> f64 {
        self.accept.map_or(1.0, |accept| accept[node as usize])
    }

    pub(super) fn cost(&self, node: u32) -> f64 {
        (self.budget).map_or(0.0, |budget| budget.costs[node as usize])
    }

    pub(super) fn can_afford(&self, spent: f64, node: u32) -> bool {
        (self.budget).is_none_or(|budget| spent + self.cost(node) <= budget.total)
    }

    /// Money is not spent on a node that adds nothing. Without a budget, `k` nodes are wanted.
    pub(super) fn is_worth_taking(&self, gain: f64) -> bool {
        gain > 0.0 || self.budget.is_none()
    }

    /// It never falls as the `gain` grows.
    pub(super) fn priority(&self, gain: f64, node: u32, rule: Rule) -> f64 {
        match gain > 0.0 {
            true => {
                gain / (self.cost(node) + rule.fee)
                    .max(LEAST_COST)
                    .powf(rule.power)
            }
            false => gain,
        }
    }

    /// The best of the greedy choices by gain, and by gain over each of the `powers` of cost. By
    /// gain for its cost alone, one cheap node can leave no room for a far better one.
    /// `choose(rule)` gives a choice and its value.
    pub(super) fn best_choice(
        &self,
        request: &Request,
        powers: &[f64],
        mut choose: impl FnMut(Rule) -> Result<(Vec<u32>, f64)>,
    ) -> Result<Vec<u32>> {
        let mut best = choose(Rule::default())?;
        let Some(budget) = self.budget else {
            return Ok(best.0);
        };
        // Where places are scarce too, each is worth some of its share of the budget.
        let for_places = (FEES.iter())
            .filter(|_| request.k < request.candidates.len())
            .map(|share| Rule {
                power: 1.0,
                fee: share * budget.total / request.k as f64,
            });
        let for_costs = powers.iter().map(|&power| Rule { power, fee: 0.0 });
        for rule in for_places.chain(for_costs) {
            let choice = choose(rule)?;
            if choice.1 >= best.1 {
                best = choice;
            }
        }
        Ok(best.0)
    }
}
