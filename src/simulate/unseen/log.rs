//! Unseen outcomes on a log of contacts.
//!
//! A node's size is 0 if all cascades are the same, or if it cannot reach any value in the order of
//! time. Recovery is ignored beyond the starting node, and so is the order of contacts that last,
//! which can only widen an interval.

use super::network::HUB_STEPS;
use crate::models::{Contact, Contacts, Model, Window};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::{collected, filled, prefetch, zeroed};
use crate::support::parallel::{Control, map_tasks};

/// How many contacts ahead their targets are fetched.
const LOOKAHEAD: usize = 24;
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
    let reaches_value = match values.contains(&0.0) && log.ends().is_none() {
        true => reaches_value(model, values, control)?,
        false => None,
    };
    let typical_value = (squares / sum).max(f64::MIN_POSITIVE);
    let mut activities = collected(log.nodes().map(|node| Activity::of(model, node)));
    for _ in 1..HUB_STEPS {
        let over_walks = |_: &mut (), node| Ok(walks(model, &activities, node as u32, |_| true));
        let longer = map_tasks(model.n_nodes(), control, || (), over_walks)?;
        (activities.iter_mut().zip(longer)).for_each(|(activity, sums)| activity.walks = sums);
    }
    let size = |_: &mut (), node: usize| {
        let window = model.widest_start(node as u32);
        let usable = |interval| may_meet(model, window, interval);
        let [sum, squares] = walks(model, &activities, node as u32, usable);
        let possible = sum > 0.0 && reaches_value.as_ref().is_none_or(|flags| flags[node]);
        Ok(if possible {
            typical_value * (squares / sum)
        } else {
            0.0
        })
    };
    map_tasks(model.n_nodes(), control, || (), size)
}

/// An unseen live contact brings its target, and at least what that passes on in one more step.
/// This sums that number of nodes, and its square, over the walks that begin with a `usable`
/// contact of `node`. Each walk is weighted by its probability.
fn walks(
    model: &Contacts,
    activities: &[Activity],
    node: u32,
    usable: impl Fn([u64; 2]) -> bool,
) -> [f64; 2] {
    let (log, Window { first, last }) = (model.log(), model.typical_window());
    let (first, last, mut sums) = (first as f64, last as f64, [0.0; 2]);
    for contact in log.span(node) {
        let (interval @ [start, end], p) = (log.interval(contact), log.probabilities()[contact]);
        if let Some(&later) = log.targets().get(contact + LOOKAHEAD) {
            prefetch(activities, later as usize);
        }
        if p > 0.0 && usable(interval) {
            let target = &activities[log.targets()[contact] as usize];
            let share = target.share(start as f64 + first, end as f64 + last);
            let nodes = 1.0 + (share * target.hazard).min(target.most_targets);
            for (i, own) in [nodes, nodes * nodes].into_iter().enumerate() {
                sums[i] += p.max(1e-50) * (own + share.min(1.0) * target.walks[i]);
            }
        }
    }
    sums
}

/// Roughly the value that `node` activates directly within one infectious period.
pub fn first_step(model: &Contacts, values: &[f64], node: u32) -> f64 {
    let (log, Window { first, last }) = (model.log(), model.typical_window());
    let share = (last - first + 1) as f64 * Activity::of(model, node).share_per_tick;
    share.clamp(0.0, 1.0) * log.dot(node, values)
}

/// Whether a contact from `start` to `end`, or one of its repeats, meets `window`.
fn may_meet(model: &Contacts, window: Window, [start, end]: [u64; 2]) -> bool {
    let (length, first) = (i128::from(end - start), window.first.max(0));
    let next_end = match model.log().timing().cycle {
        Some(cycle) => first + (i128::from(end) - first).rem_euclid(cycle.into()),
        None => end.into(),
    };
    next_end >= first && first.max(next_end - length) <= window.last
}

/// A node's contacts, as if they were spread evenly from its first to its last.
#[repr(align(64))]
struct Activity {
    first: f64,
    /// Infinite on a log that repeats.
    last: f64,
    share_per_tick: f64,
    hazard: f64,
    most_targets: f64,
    /// The result of [`walks`] for all of its contacts, as far as that has been computed.
    walks: [f64; 2],
}

impl Activity {
    fn of(model: &Contacts, node: u32) -> Self {
        let (log, row) = (model.log(), model.log().span(node));
        let ticks = &log.ticks()[row.clone()];
        let last = (log.ends()).map_or(ticks.last(), |ends| ends[row.clone()].iter().max());
        let [first, last] = [ticks.first(), last].map(|t| t.map_or(0.0, |&t| t as f64));
        let cycle = log.timing().cycle;
        Self {
            first,
            last: cycle.map_or(last, |_| f64::INFINITY),
            share_per_tick: cycle
                .map_or(last - first + 1.0, |cycle| cycle as f64)
                .recip(),
            hazard: model.prepared().line().start(&row, row.end),
            most_targets: row.len().min(log.n_nodes().saturating_sub(2)) as f64,
            walks: [0.0; 2],
        }
    }

    /// The share of its contacts from one tick to another, which passes 1 where they repeat.
    #[inline]
    fn share(&self, first: f64, last: f64) -> f64 {
        (last.min(self.last) - first.max(self.first) + 1.0).max(0.0) * self.share_per_tick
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
                        may_meet(model, model.widest_start(source), [tick; 2]);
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
