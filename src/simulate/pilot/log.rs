//! Chooses between cascades and worlds on a log of contacts.

use crate::models::{Cascade, Contacts};
use crate::simulate::log_costs::{LogCosts, of_cascade, of_first_world};
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

/// Before a single trial, one node in this many is tried.
const ONE_IN: usize = 8;

/// Whether a world costs less than one cascade from each of the `nodes`, or from all.
pub fn favours_worlds(model: &Contacts, nodes: Option<&[u32]>, control: &Control) -> Result<bool> {
    let costs = LogCosts::new(model, nodes, control)?;
    Ok(costs.worlds < costs.plain)
}

/// The same for `nodes` whose spreads are certain, so that a single trial runs. The world must then
/// repay the sorting of the log, and the pilot can afford only a few of the cascades.
pub fn favours_one_world(model: &Contacts, nodes: &[u32], control: &Control) -> Result<bool> {
    let (mut cascade, mut rng) = (Cascade::new(model), Rng::new(0, Purpose::Pilot, [0, 0]));
    let tried = nodes.iter().step_by(ONE_IN);
    let mut left = of_first_world(model) * tried.len() as f64 / nodes.len().max(1) as f64;
    for &node in tried {
        control.check()?;
        cascade.start(&[node]);
        let course = cascade.course(i128::MAX, &mut rng);
        left -= of_cascade(model, course.nodes, course.transmissions as f64);
        if left < 0.0 {
            return Ok(nodes.len() > 1);
        }
    }
    Ok(false)
}

/// Prepares what all worlds of the log read, of which every thread would otherwise make a copy.
pub fn prepare_worlds(model: &Contacts, control: &Control) -> Result<()> {
    match model.recovers() {
        true => model.shares_worlds()?,
        false => model.has_worlds()?,
    }
    model.time_order(control).map(drop)
}
