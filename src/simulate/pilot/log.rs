//! Chooses between cascades and worlds on a log of contacts.

use crate::models::Contacts;
use crate::simulate::log_costs::LogCosts;
use crate::support::error::Result;
use crate::support::parallel::Control;

/// Whether a world costs less than one cascade from each of the `nodes`, or from all.
pub fn favours_worlds(model: &Contacts, nodes: Option<&[u32]>, control: &Control) -> Result<bool> {
    let costs = LogCosts::new(model, nodes, control)?;
    Ok(costs.worlds < costs.plain)
}

/// Prepares what all worlds of the log read, of which every thread would otherwise make a copy.
pub fn prepare_worlds(model: &Contacts, control: &Control) -> Result<()> {
    if model.recovers() {
        model.shares_worlds()?;
    }
    model.prepared().time_order(control).map(drop)
}
