//! Chooses between cascades and worlds on a log of contacts.

use crate::models::{Contacts, Model};
use crate::simulate::estimators::backward_work;
use crate::simulate::work::{Counts, live_edges};
use crate::support::error::{Result, unsuitable};
use crate::support::parallel::Control;

const CASCADES: usize = 8192;
const NODES: usize = 60_000;
/// Relative costs, fitted to the kernel benchmarks: of each node that a cascade takes from its
/// heap, of each live contact of a world, and of each set that a world joins or counts.
const EVENT_COST: f64 = 100.0;
const LIVE_CONTACT_COST: f64 = 15.0;
const SET_COST: f64 = 3.0;

/// Whether a world costs less than one cascade from each of the `nodes`, or from all.
pub fn favours_worlds(model: &Contacts, nodes: Option<&[u32]>, control: &Control) -> Result<bool> {
    let (n_nodes, asked) = (model.n_nodes(), nodes.map_or(model.n_nodes(), <[u32]>::len));
    let is_enough = |counts: &Counts| counts.cascades >= CASCADES || counts.nodes >= NODES;
    let counts = Counts::of_cascades(model, None, None, |_| 0, is_enough, control)?;
    let plain_cost = EVENT_COST * asked as f64 * counts.nodes as f64 / counts.cascades as f64;
    let live = live_edges(model.log());
    let sets = backward_work(live, n_nodes);
    Ok(!model.recovers() && LIVE_CONTACT_COST * live + SET_COST * sets < plain_cost)
}

/// Prepares what all worlds of the log read, of which every thread would otherwise make a copy.
pub fn prepare_worlds(model: &Contacts, control: &Control) -> Result<()> {
    if model.recovers() {
        return unsuitable("with recovery, what a node passes on depends on when it was reached");
    }
    model.prepared().time_order(control).map(drop)
}
