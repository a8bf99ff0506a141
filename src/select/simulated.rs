//! Seeds and blockers for any model, chosen greedily on paired simulations.
//!
//! Each [`Round`] draws up a shortlist, and takes the best of it. The objectives need not be submodular, or
//! even monotone, so there is no guarantee.

use super::request::{Effort, Request, marked};
use super::round::{Gain, Round, sort_by_priority};
use super::terms::{Rule, Terms};
use crate::graph::nodes::check_start;
use crate::models::ModelRequest;
use crate::models::{AnyModel, Coupled, Replay, with_model};
use crate::simulate::SpreadOptions;
use crate::simulate::paired::{Descendants, GrowingStart};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied};
use crate::support::parallel::Control;

/// The length of a shortlist. Up to twice as many seeds are tried without one.
const SHORTLIST: usize = 48;

pub fn seeds(
    model: &ModelRequest,
    request: &Request,
    terms: &Terms,
    steps: Option<u64>,
    effort: Effort,
    control: &Control,
) -> Result<Vec<u32>> {
    terms.check(model.n_nodes())?;
    let search = Search::new(model, request, steps, effort, control)?;
    with_model!(&model.couple(control)?, worlds => {
        terms.best_choice(request, &[1.0], |rule| search.seeds(worlds, terms, rule))
    })
}

/// The cascades begin at `start`, which holds no candidate, or at a random node.
pub fn blockers(
    model: &ModelRequest,
    request: &Request,
    (start, efficacy): (Option<&[u32]>, f64),
    steps: Option<u64>,
    effort: Effort,
    control: &Control,
) -> Result<Vec<u32>> {
    check_start(model.n_nodes(), start)?;
    let search = Search::new(model, request, steps, effort, control)?;
    with_model!(&model.couple(control)?, worlds => search.blockers(worlds, start, efficacy))
}

struct Search<'a> {
    model: &'a ModelRequest,
    request: &'a Request<'a>,
    options: SpreadOptions,
    effort: Effort,
    control: &'a Control,
}

impl<'a> Search<'a> {
    fn new(
        model: &'a ModelRequest,
        request: &'a Request,
        steps: Option<u64>,
        effort: Effort,
        control: &'a Control,
    ) -> Result<Self> {
        request.check(model.n_nodes())?;
        Ok(Self {
            options: SpreadOptions::new(model.n_nodes(), request.values, steps)?,
            model,
            request,
            effort,
            control,
        })
    }

    fn replay<'m, M: Coupled>(&self, model: &'m M) -> Replay<'m, M> {
        Replay::new(model, self.model.n_nodes(), self.options.last_step())
    }

    fn round(&self, number: usize) -> Round<'_> {
        Round::new(number, self.request, self.effort, self.control)
    }

    /// The value that `node` would reach directly if each of its edges or contacts had one chance.
    fn strength(&self, node: u32) -> f64 {
        let (offsets, targets, probabilities) = self.model.rows();
        let row = offsets[node as usize] as usize..offsets[node as usize + 1] as usize;
        row.fold(0.0, |sum, edge| {
            sum + probabilities[edge] * self.options.value(targets[edge])
        })
    }

    /// A choice by this `rule`, and its spread.
    fn seeds(&self, worlds: &impl Coupled, terms: &Terms, rule: Rule) -> Result<(Vec<u32>, f64)> {
        let scratch = || {
            (
                GrowingStart::new(self.replay(worlds), &self.options),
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
            let own = if terms.are_plain() {
                self.options.value(node)
            } else {
                0.0
            };
            terms.acceptance(node) * (gain + own)
        };
        let priority = |&(node, gain): &Gain| terms.priority(gain, node, rule);
        // Where not all candidates can be screened, the strongest are.
        let guess = |&node: &u32| (node, expected(node, self.strength(node)));
        let mut strongest = collected(self.request.candidates.iter().map(guess));
        sort_by_priority(&mut strongest, priority);
        let (mut chosen, mut spent) = (Buffer::new(), 0.0);
        while chosen.len() < self.request.k {
            strongest.retain(|&(node, _)| terms.can_afford(spent, node));
            let (round, mut field) = (self.round(chosen.len()), copied(&strongest));
            let trial = |roughly: bool| {
                let chosen = &chosen;
                move |scratch: &mut _, key, field: &[Gain], gains: &mut [f64]| {
                    enter(scratch, key, chosen);
                    for (&(node, _), sum) in field.iter().zip(gains) {
                        self.control.check()?;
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
                round.screen(&mut field, priority, scratch, trial(true))?;
                field.truncate(SHORTLIST);
            }
            round.race(&mut field, priority, scratch, trial(false))?;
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
            spread[0] += scratch.0.spread();
            Ok(scratch.0.replay.take_work())
        };
        let spread = self.round(0).means(1, scratch, trial)?[0];
        Ok((chosen.into(), spread))
    }

    fn blockers<M: Coupled>(
        &self,
        worlds: &M,
        start: Option<&[u32]>,
        efficacy: f64,
    ) -> Result<Vec<u32>> {
        let (options, n_nodes) = (&self.options, self.model.n_nodes());
        // Where the trials cannot tell some candidates apart, the strongest of them is taken.
        let strength = |&node: &u32| (node, self.strength(node));
        let (mut left, mut chosen) = (
            collected(self.request.candidates.iter().map(strength)),
            Buffer::new(),
        );
        sort_by_priority(&mut left, |entry| entry.1);
        let scratch = || (self.replay(worlds), Descendants::default());
        while chosen.len() < self.request.k {
            let is_chosen = &marked(n_nodes, &chosen);
            let enter = |replay: &mut Replay<M>, key| {
                replay.world.key = key;
                let befalls = replay.befalls();
                move |node: u32| !(is_chosen[node as usize] && befalls(node, efficacy))
            };
            let round = self.round(chosen.len());
            let mut field = copied(&left);
            if field.len() > SHORTLIST {
                // The shortlist holds those through whom the most activations went.
                let trial =
                    |(replay, tree): &mut (Replay<M>, Descendants), key, sums: &mut [f64]| {
                        let is_open = enter(replay, key);
                        tree.trace(replay, replay.starters(start), is_open, options);
                        for &node in replay.active().all() {
                            let own = if replay.time(node) == 0 {
                                options.value(node)
                            } else {
                                0.0
                            };
                            sums[node as usize] += tree.credit(node) - own;
                        }
                        Ok(replay.take_work())
                    };
                let credits = round.means(n_nodes, scratch, trial)?;
                sort_by_priority(&mut field, |entry| credits[entry.0 as usize]);
                field.truncate(SHORTLIST);
            }
            let trial =
                |(replay, _): &mut (Replay<M>, _), key, field: &[Gain], gains: &mut [f64]| {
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
                    for ((entry, gain), _) in
                        (field.iter().zip(gains).zip(is_reached)).filter(|x| x.1)
                    {
                        self.control.check()?;
                        *gain += spread - spread_without(replay, Some(entry.0));
                    }
                    Ok(replay.take_work())
                };
            round.race(&mut field, |entry| entry.1, scratch, trial)?;
            chosen.push(field[0].0);
            left.retain(|entry| entry.0 != field[0].0);
        }
        Ok(chosen.into())
    }
}
