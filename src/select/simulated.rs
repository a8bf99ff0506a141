//! Seeds and blockers for any model, chosen greedily on paired simulations.
//!
//! Each [`Round`] draws up a shortlist, and takes the best of it. The objectives need not be submodular, or
//! even monotone, so there is no guarantee.

use super::request::{Request, marked};
use super::round::{Gain, Round, sort_by_priority};
use super::terms::{Rule, Terms};
use crate::graph::nodes::check_start;
use crate::models::{AnyModel, Coupled, Replay, with_model};
use crate::simulate::paired::{Descendants, GrowingStart};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied};
use crate::support::parallel::Control;

/// The length of a shortlist. Up to twice as many seeds are tried without one.
const SHORTLIST: usize = 48;

pub fn seeds(request: &Request, terms: &Terms, control: &Control) -> Result<Vec<u32>> {
    terms.check(request.model.n_nodes())?;
    with_model!(&request.model.couple(control)?, model => {
        terms.best_choice(request, &[1.0], |rule| seeds_by(rule, model, request, terms, control))
    })
}

/// The cascades begin at a start that holds no candidate, or at a random node. The `policy` holds
/// that start and the efficacy.
pub fn blockers(
    request: &Request,
    policy: (Option<&[u32]>, f64),
    control: &Control,
) -> Result<Vec<u32>> {
    check_start(request.model.n_nodes(), policy.0)?;
    with_model!(&request.model.couple(control)?, model => block(model, request, policy, control))
}

/// The value that `node` would reach directly if each of its edges or contacts had one chance.
fn strength(request: &Request, node: u32) -> f64 {
    let (offsets, targets, probabilities) = request.model.rows();
    let row = offsets[node as usize] as usize..offsets[node as usize + 1] as usize;
    row.fold(0.0, |sum, edge| {
        sum + probabilities[edge] * request.options.value(targets[edge])
    })
}

/// A choice by this `rule`, and its spread.
fn seeds_by(
    rule: Rule,
    model: &impl Coupled,
    request: &Request,
    terms: &Terms,
    control: &Control,
) -> Result<(Vec<u32>, f64)> {
    let options = &request.options;
    let scratch = || {
        (
            GrowingStart::new(request.replay(model), options),
            Buffer::new(),
        )
    };
    let enter = |(start, agreed): &mut (GrowingStart<_>, Buffer<u32>), key, chosen: &[u32]| {
        start.enter(key);
        let agrees = start.replay.befalls();
        agreed.clear();
        agreed.extend((chosen.iter().copied()).filter(|&v| agrees(v, terms.acceptance(v))));
        start.add(agreed);
    };
    let expected = |node: u32, gain: f64| {
        let own = match terms.are_plain() {
            true => options.value(node),
            false => 0.0,
        };
        terms.acceptance(node) * (gain + own)
    };
    let priority = |&(node, gain): &Gain| terms.priority(gain, node, rule);
    // Where not all candidates can be screened, the strongest are.
    let guess = |&node: &u32| (node, expected(node, strength(request, node)));
    let mut strongest = collected(request.candidates.iter().map(guess));
    sort_by_priority(&mut strongest, priority);
    let (mut chosen, mut spent) = (Buffer::new(), 0.0);
    while chosen.len() < request.k {
        strongest.retain(|&(node, _)| terms.can_afford(spent, node));
        let round = Round::new(chosen.len(), request, &scratch, control);
        let mut field = copied(&strongest);
        let trial = |roughly: bool| {
            let chosen = &chosen;
            move |scratch: &mut _, key, field: &[Gain], gains: &mut [f64]| {
                enter(scratch, key, chosen);
                for (&(node, _), sum) in field.iter().zip(gains) {
                    control.check()?;
                    let gain = match roughly {
                        true => scratch.0.gain_beyond(&[node]),
                        false => scratch.0.gain(&[node]),
                    };
                    *sum += expected(node, gain);
                }
                Ok(scratch.0.replay.take_work())
            }
        };
        if field.len() > 2 * SHORTLIST {
            round.screen(&mut field, priority, trial(true))?;
            field.truncate(SHORTLIST);
        }
        round.race(&mut field, priority, trial(false))?;
        match field.first() {
            Some(&(node, gain)) if terms.is_worth_taking(gain) => {
                chosen.push(node);
                spent += terms.cost(node);
                strongest.retain(|entry| entry.0 != node);
            }
            _ => break,
        }
    }
    if terms.budget.is_none() {
        return Ok((chosen.into(), 0.0));
    }
    let trial = |scratch: &mut _, key, spread: &mut [f64]| {
        enter(scratch, key, &chosen);
        spread[0] += scratch.0.spread;
        Ok(scratch.0.replay.take_work())
    };
    let spread = Round::new(0, request, &scratch, control).means(1, trial)?[0];
    Ok((chosen.into(), spread))
}

fn block<M: Coupled>(
    model: &M,
    request: &Request,
    (start, efficacy): (Option<&[u32]>, f64),
    control: &Control,
) -> Result<Vec<u32>> {
    let (options, n_nodes) = (&request.options, request.model.n_nodes());
    // Where the trials cannot tell some candidates apart, the strongest of them is taken.
    let guess = |&node: &u32| (node, strength(request, node));
    let mut left = collected(request.candidates.iter().map(guess));
    let mut chosen = Buffer::new();
    sort_by_priority(&mut left, |entry| entry.1);
    let scratch = || (request.replay(model), Descendants::default());
    while chosen.len() < request.k {
        let is_chosen = &marked(n_nodes, &chosen);
        let enter = |replay: &mut Replay<M>, key| {
            replay.world.key = key;
            let befalls = replay.befalls();
            move |node: u32| !(is_chosen[node as usize] && befalls(node, efficacy))
        };
        let round = Round::new(chosen.len(), request, &scratch, control);
        let mut field = copied(&left);
        if field.len() > SHORTLIST {
            // The shortlist holds those through whom the most activations went.
            let trial = |(replay, tree): &mut (Replay<M>, Descendants), key, sums: &mut [f64]| {
                let is_open = enter(replay, key);
                tree.trace(replay, replay.starters(start), is_open, options);
                for &node in replay.active().all() {
                    let own = match replay.time(node) {
                        0 => options.value(node),
                        _ => 0.0,
                    };
                    sums[node as usize] += tree.credit(node) - own;
                }
                Ok(replay.take_work())
            };
            let credits = round.means(n_nodes, trial)?;
            sort_by_priority(&mut field, |entry| credits[entry.0 as usize]);
            field.truncate(SHORTLIST);
        }
        let trial = |(replay, _): &mut (Replay<M>, _), key, field: &[Gain], gains: &mut [f64]| {
            let (is_open, starters) = (enter(replay, key), replay.starters(start));
            let spread_without = |replay: &mut Replay<M>, blocked| {
                let is_open = |node: u32| Some(node) != blocked && is_open(node);
                options.value_of(replay.run_among(starters.clone(), is_open))
            };
            let spread = spread_without(replay, None);
            // A blocker that the cascade does not reach changes nothing.
            let mut is_reached = [false; SHORTLIST];
            for (entry, is_reached) in field.iter().zip(&mut is_reached) {
                *is_reached = spread > 0.0 && replay.active().is_closed(entry.0);
            }
            for ((entry, gain), _) in (field.iter().zip(gains).zip(is_reached)).filter(|x| x.1) {
                control.check()?;
                *gain += spread - spread_without(replay, Some(entry.0));
            }
            Ok(replay.take_work())
        };
        round.race(&mut field, |entry| entry.1, trial)?;
        chosen.push(field[0].0);
        left.retain(|entry| entry.0 != field[0].0);
    }
    Ok(chosen.into())
}
