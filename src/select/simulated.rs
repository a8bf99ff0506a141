//! Seeds and blockers for any model, chosen greedily on paired simulations.
//!
//! Each [`Round`] draws up a shortlist, and takes the best of it. The objectives need not be submodular, or
//! even monotone, so there is no guarantee.

use super::request::{Request, marked};
use super::round::{Gain, Round, sort_by_priority};
use super::terms::{Rule, Terms};
use crate::graph::nodes::check_start;
use crate::models::{AnyModel, Contacts, Coupled, Replay, TimeOrder, with_model};
use crate::simulate::estimators::{Forward, Worlds};
use crate::simulate::log_costs::{LogCosts, of_forward_pass, slowness};
use crate::simulate::paired::{Descendants, GrowingStart};
use crate::simulate::work::VISIT;
use crate::support::error::{Result, if_suitable};
use crate::support::memory::{Buffer, collected, copied};
use crate::support::parallel::Control;
use crate::support::random::{Purpose, key};

/// The length of a shortlist. Up to twice as many seeds are tried without one.
const SHORTLIST: usize = 48;
/// So many candidates in so many worlds show what the outbreak of one takes.
const PROBED_FIELD: usize = 8;
const PROBED_WORLDS: u64 = 16;
/// A node or a transmission of an outbreak that runs again costs about this many nanoseconds.
const REPLAYED_VISIT: f64 = 30.0;

pub fn seeds(request: &Request, terms: &Terms, control: &Control) -> Result<Vec<u32>> {
    terms.check(request.model.n_nodes())?;
    let model = request.model.couple(control)?;
    let worlds = if_suitable(Worlds::new(&request.options))?;
    let log = match (&model, &worlds) {
        (AnyModel::Contacts(log), Some(worlds)) => Some((&log.model, worlds)),
        _ => None,
    };
    with_model!(&model, model => {
        terms.best_choice(request, &[1.0], |rule| seeds_by(rule, (model, log), request, terms, control))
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

/// One thread's world, in which candidates join the seeds that are chosen so far.
struct Trial<'a, M: Coupled> {
    start: GrowingStart<'a, 'a, M>,
    /// The chosen seeds that agree to start.
    agreed: Buffer<u32>,
    candidates: Buffer<u32>,
    forward: Option<Forward<'a>>,
}

impl<'a, M: Coupled> Trial<'a, M> {
    fn enter(&mut self, key: u64, chosen: &[u32], terms: &Terms) {
        self.start.enter(key);
        let agrees = self.start.replay.befalls();
        self.agreed.clear();
        (self.agreed).extend((chosen.iter().copied()).filter(|&v| agrees(v, terms.acceptance(v))));
    }

    /// Calls `found(i, gain of field[i])`, from an outbreak for each, and returns the work.
    fn gains(
        &mut self,
        field: &[Gain],
        roughly: bool,
        control: &Control,
        mut found: impl FnMut(usize, f64),
    ) -> Result<usize> {
        self.start.add(&self.agreed);
        for (i, &(node, _)) in field.iter().enumerate() {
            control.check()?;
            match roughly {
                true => found(i, self.start.gain_beyond(&[node])),
                false => found(i, self.start.gain(&[node])),
            }
        }
        Ok(self.start.replay.take_work())
    }

    /// The same from one forward pass over a world of a log.
    fn gains_in_one_pass(
        &mut self,
        (log, order, worlds): (&'a Contacts, Option<&TimeOrder>, &'a Worlds),
        field: &[Gain],
        control: &Control,
        mut found: impl FnMut(usize, f64),
    ) -> Result<usize> {
        let key = self.start.replay.world.key;
        let forward = (self.forward).get_or_insert_with(|| Forward::new(log, &worlds.weights));
        // A seed that is chosen already gives the spread without any candidate.
        self.candidates.clear();
        (self.candidates).extend(
            field
                .iter()
                .map(|entry| entry.0)
                .chain(self.agreed.first().copied()),
        );
        let draw = |run, live: &mut _| log.draw_run(order, key, run, live);
        let totals = forward.together(key, draw, &self.agreed, &self.candidates, control)?;
        let without = totals.get(field.len()).map_or(0.0, |&total| total as f64);
        for (i, &total) in totals[..field.len()].iter().enumerate() {
            found(i, (total as f64 - without) * worlds.unit());
        }
        let cost = of_forward_pass(log, forward.take_work());
        Ok(field.len() + (cost / VISIT) as usize)
    }

    /// For how many candidates like the first of the `field` the outbreaks take this `work`.
    fn candidates_within(
        mut self,
        work: f64,
        chosen: &[u32],
        field: &[Gain],
        terms: &Terms,
        control: &Control,
    ) -> Result<f64> {
        let (field, mut tried, mut taken) = (&field[..field.len().min(PROBED_FIELD)], 0, 0);
        for world in 0..PROBED_WORLDS {
            self.enter(key(0, Purpose::Pilot, [6, world]), chosen, terms);
            taken += self.gains(field, false, control, |_, _| ())?;
            tried += field.len();
            if taken as f64 > PROBED_WORLDS as f64 * work {
                break;
            }
        }
        Ok(work * tried as f64 / taken as f64)
    }
}

/// A choice by this `rule`, and its spread. On a `log`, the candidates can share one pass.
fn seeds_by(
    rule: Rule,
    (model, log): (&impl Coupled, Option<(&Contacts, &Worlds)>),
    request: &Request,
    terms: &Terms,
    control: &Control,
) -> Result<(Vec<u32>, f64)> {
    let options = &request.options;
    let scratch = || Trial {
        start: GrowingStart::new(request.replay(model), options),
        agreed: Buffer::new(),
        candidates: Buffer::new(),
        forward: None,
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
    let leaders = collected(strongest.iter().take(SHORTLIST).map(|entry| entry.0));
    let pass_work = match log {
        Some((log, _)) => {
            let cost = LogCosts::new(log, Some(&leaders), control)?.forward;
            cost / (REPLAYED_VISIT * slowness(log))
        }
        None => f64::INFINITY,
    };
    let (mut chosen, mut spent) = (Buffer::new(), 0.0);
    while chosen.len() < request.k {
        strongest.retain(|&(node, _)| terms.can_afford(spent, node));
        let round = Round::new(chosen.len(), request, &scratch, control);
        let mut field = copied(&strongest);
        // One pass costs about the same for any field up to a shortlist.
        let least_shared = match pass_work.is_finite() {
            true => scratch().candidates_within(pass_work, &chosen, &field, terms, control)?,
            false => f64::INFINITY,
        };
        let shared = match log.filter(|_| least_shared <= SHORTLIST as f64) {
            Some((log, worlds)) => Some((log, log.time_order(control)?, worlds)),
            None => None,
        };
        let trial = |roughly: bool| {
            let chosen = &chosen;
            move |trial: &mut _, key, field: &[Gain], sums: &mut [f64]| {
                Trial::enter(trial, key, chosen, terms);
                let mut add = |i: usize, gain| sums[i] += expected(field[i].0, gain);
                match shared.filter(|_| least_shared <= field.len() as f64) {
                    Some(log) => trial.gains_in_one_pass(log, field, control, &mut add),
                    None => trial.gains(field, roughly, control, &mut add),
                }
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
    let trial = |trial: &mut _, key, spread: &mut [f64]| {
        Trial::enter(trial, key, &chosen, terms);
        trial.start.add(&trial.agreed);
        spread[0] += trial.start.spread;
        Ok(trial.start.replay.take_work())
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
