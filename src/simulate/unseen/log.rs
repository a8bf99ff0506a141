//! Unseen outcomes on a log of contacts.
//!
//! A node's size is 0 if all cascades are the same, or if it cannot reach any value in the order of
//! time. Recovery is ignored beyond the starting node, which can only widen an interval.

use crate::models::{Contact, Contacts, Model, Window};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, filled, zeroed};
use crate::support::parallel::{Control, map_tasks};

const NOBODY: u32 = u32::MAX;
/// After this many passes over contacts that may follow each other in any order, all nodes count
/// as able to reach some value.
const MOST_PASSES: usize = 64;

/// For each node, the likely size of a cascade from it that has not been seen.
pub fn cascade_sizes(
    model: &Contacts,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Vec<f64>> {
    let (log, values) = (model.log(), &options.values);
    let (sum, squares) = (values.iter()).fold((0.0, 0.0), |(a, b), x| (a + x, b + x * x));
    if model.is_deterministic() || sum == 0.0 {
        return Ok(zeroed(model.n_nodes()));
    }
    let reaches_value = match values.contains(&0.0) {
        true => reaches_value(model, values, control)?,
        false => None,
    };
    let typical_value = (squares / sum).max(f64::MIN_POSITIVE);
    let activities = collected(log.nodes().map(|node| Activity::of(model, node)));
    // An unseen live contact brings its target, and at least what that passes on in one more step.
    // Each contact is weighted by what it adds to the spread.
    let size = |_: &mut (), node: usize| {
        let window = model.widest_start(node as u32);
        let (mut total, mut weighted) = (0.0, 0.0);
        for contact in log.span(node as u32) {
            let (tick, p) = (log.ticks()[contact], log.probabilities()[contact]);
            if p > 0.0 && may_fall_in(model, window, tick) {
                let target = &activities[log.targets()[contact] as usize];
                let nodes = 1.0 + target.next_step(model, tick);
                let weight = p.max(1e-50) * nodes;
                (total, weighted) = (total + weight, weighted + weight * nodes);
            }
        }
        let possible = total > 0.0 && reaches_value.as_ref().is_none_or(|flags| flags[node]);
        Ok(if possible {
            typical_value * (weighted / total)
        } else {
            0.0
        })
    };
    map_tasks(model.n_nodes(), control, || (), size)
}

/// The nodes that `start` may or may not reach, nearest first. The order of time is ignored.
pub fn uncertain_nodes(model: &Contacts, start: &[u32], blocked: &[u32]) -> Vec<u32> {
    if model.is_deterministic() {
        return Vec::new();
    }
    let (log, mut closed) = (model.log(), zeroed::<bool>(model.n_nodes()));
    for &node in start.iter().chain(blocked) {
        closed[node as usize] = true;
    }
    let (mut order, mut next) = (Buffer::new(), 0);
    order.extend_from_slice(start);
    while let Some(&node) = order.get(next) {
        for contact in log.span(node).filter(|&i| log.probabilities()[i] > 0.0) {
            let target = log.targets()[contact];
            if !std::mem::replace(&mut closed[target as usize], true) {
                order.push(target);
            }
        }
        next += 1;
    }
    order.drain(..start.len());
    order.into()
}

/// Whether a contact of the log at `tick`, or one of its repeats, lies in `window`.
fn may_fall_in(model: &Contacts, window: Window, tick: u64) -> bool {
    let (tick, first) = (i128::from(tick), window.first.max(0));
    match model.log().timing().cycle {
        Some(cycle) => first + (tick - first).rem_euclid(cycle.into()) <= window.last,
        None => (first..=window.last).contains(&tick),
    }
}

/// A node's contacts, as if they were spread evenly from its first to its last.
struct Activity {
    first: i128,
    last: i128,
    hazard_per_tick: f64,
    most_targets: f64,
}

impl Activity {
    fn of(model: &Contacts, node: u32) -> Self {
        let (log, row) = (model.log(), model.log().span(node));
        let tick = |tick: Option<&u64>| tick.map_or(0, |&tick| i128::from(tick));
        let ticks = &log.ticks()[row.clone()];
        let (first, last) = (tick(ticks.first()), tick(ticks.last()));
        let span = log.timing().cycle.map_or(last - first + 1, i128::from);
        Self {
            first,
            last: if log.timing().cycle.is_some() {
                i128::MAX
            } else {
                last
            },
            hazard_per_tick: model.prepared().line().start(&row, row.end) / span as f64,
            most_targets: row.len().min(log.n_nodes().saturating_sub(2)) as f64,
        }
    }

    /// Roughly how many others the node activates directly if it is activated at `tick`.
    fn next_step(&self, model: &Contacts, tick: u64) -> f64 {
        let window = model.typical_window(tick);
        let ticks = window.last.min(self.last) - window.first.max(self.first) + 1;
        (self.hazard_per_tick * ticks as f64).clamp(0.0, self.most_targets)
    }
}

/// For each node, whether a cascade from it can reach a node of positive value. `None` means that
/// this would take too long to find out.
fn reaches_value(model: &Contacts, values: &[f64], control: &Control) -> Result<Option<Vec<bool>>> {
    let (timing, contacts) = (
        model.log().timing(),
        &model.prepared().time_order(control)?.contacts,
    );
    // Each node keeps two valued nodes that it reaches, since one of them may be where a cascade began.
    let own = |(node, &value): (u32, &f64)| [if value > 0.0 { node } else { NOBODY }, NOBODY];
    let mut goals = collected((0..).zip(values).map(own));
    let mut reaches = filled(false, values.len());
    let repeats = timing.cycle.is_some();
    for together in contacts.chunk_by(|a, b| repeats || a.tick == b.tick).rev() {
        for pass in 1.. {
            control.check()?;
            let mut changed = false;
            for &Contact {
                tick,
                source,
                target,
            } in together.iter().rev()
            {
                for goal in goals[target as usize] {
                    if goal == NOBODY || goal == source {
                        continue;
                    }
                    reaches[source as usize] |=
                        may_fall_in(model, model.widest_start(source), tick);
                    let known = &mut goals[source as usize];
                    if known[0] != goal && known[1] == NOBODY {
                        known[usize::from(known[0] != NOBODY)] = goal;
                        changed = true;
                    }
                }
            }
            if !(changed && (repeats || timing.chain_ties)) {
                break;
            } else if pass == MOST_PASSES {
                return Ok(None);
            }
        }
    }
    Ok(Some(reaches))
}
