//! The k nodes that activate the most, by reverse-reachable sets.
//!
//! The guarantee is certified as in OPIM-C (Tang et al. 2018): the choosing sample bounds the
//! optimum from above, an independent one bounds the choice from below, and their ratio must reach
//! `1 − 1/e − ε`. That alone would stop on few sets and choose noisily, so more are drawn while
//! they are cheap. Where most of their cost lies in giant sets, a small sample gives the upper
//! bound and a few [`Sentinels`], and the other nodes are chosen on sets that those do not meet.
//!
//! Monitors are chosen in the same way, on cascades from random nodes.

use std::sync::Arc;

use super::benefits::{self, Cases};
use super::cover::{Cover, GREEDY, Sets};
use super::request::{Outcome, Request};
use super::reverse::ReverseSampler;
use super::search::RandomPeriod;
use super::sentinels::Sentinels;
use super::terms::Terms;
use crate::models::{AnyModel, IndependentNodes, KeptInEdge, ModelRequest, PreparedGraph};
use crate::models::{StaticModel, with_independent_nodes};
use crate::support::error::{Error, Result, require};
use crate::support::memory::copied;
use crate::support::parallel::Control;
use crate::support::random::Rng;

/// Sample sizes are this times a power of two, so that a union bound covers any choice of size.
const FIRST_SETS: usize = 64;
/// The sample doubles at most this often before its size is judged again.
const MOST_DOUBLINGS: f64 = 5.0;
/// The bounds that may fail: two for each possible size, with room to spare.
const BOUNDS: f64 = 64.0;
/// The objective is resolved to this many sets over ε², whatever they cost...
const NEEDED: f64 = 4.0;
/// ...and the sample grows towards IMM's size while it has fewer entries than this.
const CHEAP_ENTRIES: f64 = 3e7;
/// Sentinels are chosen on a sample in which they meet this many sets.
const SENTINEL_SETS: f64 = 400.0;
/// The certifying sample aims at this many sets' worth of objective.
const CERTIFYING: f64 = 8000.0;

/// The `k` starting nodes that activate the most on a static network.
pub fn seeds(request: &Request, terms: &Terms, control: &Control) -> Result<Outcome> {
    terms.check(request.model.n_nodes())?;
    let forward @ (network, model) = on_graph(request)?;
    let reversed = network.reversed(control)?;
    let StaticModel::Sir(period) = model else {
        let backward = &KeptInEdge::new(reversed);
        let reverse = ReverseSampler::new(forward, backward, None, request, control)?;
        return on_terms(&reverse, terms);
    };
    let live = match period.is_one_step() {
        true => &**reversed,
        false => &PreparedGraph::new(period.live_probabilities(reversed.graph())?),
    };
    let random_period = RandomPeriod::new(period, network.graph(), reversed.graph());
    let backward = &**live.cascade(control)?;
    let reverse = ReverseSampler::new(forward, backward, random_period, request, control)?;
    on_terms(&reverse, terms)
}

/// The `k` monitors that detect the most cascades from a random node of a static network. A set is
/// then one such cascade.
pub fn monitors(request: &Request, control: &Control) -> Result<Outcome> {
    let (network, model) = on_graph(request)?;
    require(
        model != StaticModel::LinearThreshold,
        "the model's nodes are not independent",
    )?;
    let reversed = (network.reversed(control)?, model);
    with_independent_nodes!(&request.model.prepare(control)?, forward => {
        with_certificate(&ReverseSampler::new(reversed, forward, None, request, control)?)
    })
}

fn on_graph(request: &Request) -> Result<(&Arc<PreparedGraph>, StaticModel)> {
    match &request.model {
        ModelRequest::OnGraph(network, model) => Ok((network, *model)),
        ModelRequest::OnLog { .. } => Err(Error::Input("a log cannot be reversed".into())),
    }
}

/// Seeds that cost something or may decline get no certificate.
///
/// Their number is not fixed, so the objective is the spread without them: a set counts if one of
/// its members starts, and its root does not. Each member of each set draws for itself whether it
/// would agree.
fn on_terms(reverse: &ReverseSampler<impl IndependentNodes>, terms: &Terms) -> Result<Outcome> {
    if terms.are_plain() {
        return with_certificate(reverse);
    }
    let draw = |search: &mut _, rng: &mut Rng, cases: &mut Cases| {
        let set = reverse.draw_set(search, rng);
        let mut starts = |&node: &u32| {
            reverse.is_candidate(node)
                && (terms.accept.is_none() || rng.uniform() < terms.acceptance(node))
        };
        let root = Some(set[0]).filter(&mut starts);
        cases.add_rooted(root, set[1..].iter().copied().filter(starts));
        Ok(set.len())
    };
    let (trials, scratch) = (reverse.nothing_spreads().then_some(0), || reverse.search());
    let (request, control) = (reverse.request, reverse.control);
    benefits::choose(request, terms, trials, control, scratch, draw)
}

/// The size of the certifying sample, as a share of a choosing one on which the choice has `score`.
fn certifying_share(score: f64) -> f64 {
    (CERTIFYING / score).clamp(1.0 / 16.0, 1.0)
}

/// The objective counts the starting nodes too.
fn with_certificate(reverse: &ReverseSampler<impl IndependentNodes>) -> Result<Outcome> {
    let (request, control) = (reverse.request, reverse.control);
    let (k, candidates, epsilon) = (request.k, &request.candidates, request.epsilon);
    let (mut sets, n_nodes) = (Sets::default(), request.model.n_nodes());
    if reverse.nothing_spreads() {
        let cover = sets.cover(k, candidates, &reverse.alone, control)?;
        return Ok(Outcome::Chosen(cover.nodes));
    }
    let failure = (BOUNDS * (n_nodes as f64).max(1000.0)).ln();
    let choices = k as f64 * (1.0 + (candidates.len() as f64 / k.max(1) as f64).ln());
    let thorough = GREEDY * (choices + failure) / epsilon.powi(2);
    let (mut size, mut visits, mut completed) = (FIRST_SETS, 0.0, None);
    loop {
        let visits_before = control.done();
        sets.extend(reverse.sample(sets.len()..size)?);
        visits += (control.done() - visits_before) as f64;
        let bonus = reverse.bonus(size);
        let cover = sets.cover(k, candidates, &bonus, control)?;

        // Each of these is a multiple of the present size.
        let room = (request.most_bytes / sets.bytes()).min((Sets::MOST / size) as f64);
        let resolved = (NEEDED / cover.score.max(1.0)).sqrt();
        let needed = (resolved / epsilon).powi(2);
        let cheap = CHEAP_ENTRIES / (sets.entries() + size) as f64;
        let steady = (thorough / cover.covered.max(1.0))
            .min(cheap)
            .min(room / 2.0);
        let sentinels = Sentinels::among(&cover, &sets, visits, steady, n_nodes)
            .filter(|_| reverse.allows_sentinels());
        let wanted = (sentinels.as_ref()).map_or(steady, |found| {
            steady.min(SENTINEL_SETS / found.sets_met as f64)
        });
        let expect_growth = |factor: f64| {
            let certifying = factor * certifying_share(factor * cover.score);
            control.estimate_remaining((factor - 1.0 + certifying) * visits);
        };
        let mut shortfall = 0.0;
        if needed <= 1.0 && wanted <= 1.0 {
            expect_growth(1.0);
            if let (Some(sentinels), None) = (&sentinels, &completed) {
                completed = Some(sentinels.complete(reverse)?);
            }
            // The bound on the optimum holds for any choice, however that was made.
            let nodes = sentinels.and(completed.as_ref()).unwrap_or(&cover.nodes);
            shortfall = GREEDY - certified(reverse, nodes, &cover, &bonus, size, failure)?;
            if shortfall <= epsilon {
                return Ok(Outcome::Chosen(copied(nodes)));
            }
        }
        // On few sets the objective of the choice is overestimated, and so `needed` is too
        // small.
        let settled = cover.score >= 100.0 * k as f64;
        if room < 2.0 || (settled && needed > room) {
            let fits = 2.0 * resolved / room.max(1.0).sqrt();
            return Ok(Outcome::WouldFit(fits.max(1.2 * shortfall)));
        }
        let doublings = needed
            .max(wanted)
            .max(2.0)
            .log2()
            .ceil()
            .min(room.log2().floor());
        expect_growth(doublings.exp2());
        size <<= doublings.min(MOST_DOUBLINGS) as u32;
    }
}

/// A share of the optimum that `nodes` have, unless a bound with `ln(1/δ) = failure` fails.
/// `cover` is the greedy choice on `size` sets.
fn certified(
    reverse: &ReverseSampler<impl IndependentNodes>,
    nodes: &[u32],
    cover: &Cover,
    bonus: &[f64],
    size: usize,
    failure: f64,
) -> Result<f64> {
    // A failed certificate doubles `size`, and the floor on the count with it.
    let count = (size as f64 * certifying_share(cover.score)).ceil() as usize;
    let met = reverse.count_met(nodes, size..size + count)? as f64;
    let half = (failure / 2.0).sqrt();
    let least_met = ((met + 2.0 * failure / 9.0).sqrt() - half).max(0.0).powi(2) - failure / 18.0;
    let bonuses: f64 = nodes.iter().map(|&node| bonus[node as usize]).sum();
    let lower = bonuses + least_met.max(0.0) * size as f64 / count as f64;
    let upper = ((cover.most_score + failure / 2.0).sqrt() + half).powi(2);
    Ok(lower / upper)
}
