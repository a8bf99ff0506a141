//! The posterior of an outbreak on a log, given its onsets and tests, by Markov chain Monte Carlo.
//!
//! Time is continuous, and a state holds who infected whom and when. Several chains run in rounds of
//! rising length, until they agree. Each round counts for more than the one before, so that the
//! arbitrary beginnings of the chains fade out. `tests/trace_oracle.py` checks them by rejection.

mod boosts;
mod chain;
mod course;
mod evidence;
mod exposure;
mod moves;
mod paths;
mod tally;

use rayon::prelude::*;

use self::boosts::Boosts;
use self::chain::{Chain, Plan};
use self::evidence::Evidence;
pub use self::evidence::Request;
use self::paths::Prevalence;
pub use self::tally::Tally;
use crate::graph::contact_log::ContactLog;
use crate::support::error::Result;
use crate::support::memory::{collected, filled};
use crate::support::parallel::Control;
use crate::support::random::AliasTable;

const CHAINS: usize = 8;
/// So many sweeps of each chain are left out, and at least so many are made.
const BURN_IN: usize = 20;
const FEWEST_SWEEPS: usize = 110;
/// With a standard error below this, more work is not worth it.
const PRECISE: f64 = 0.004;
/// On a log of few nodes, an error above this gets several times the usual work.
const TOLERATED: f64 = 0.01;
const FEW_NODES: f64 = 6.0;
/// The standard errors of chains that agree: of any probability, and of one of being the source. A
/// chain that is alone with another explanation causes an error of 1/8.
const AGREED: [f64; 2] = [0.1, 0.06];

pub enum Outcome {
    /// The sums of all chains, and their largest standard error.
    Agreed(Tally, f64),
    /// The chains differ the most about this node.
    Disagreed(u32),
    /// No course of infection gives what was observed of this node, or of any source.
    Impossible(u32),
    /// This case was not infected, or not infectious, at any time of the log.
    OutsideTheLog(u32),
}

pub fn trace(log: &ContactLog, request: Request, control: &Control) -> Result<Outcome> {
    let evidence = Evidence::new(log, request, control)?;
    if let Some(case) = log.nodes().find(|&node| evidence.misses_the_log(node)) {
        return Ok(Outcome::OutsideTheLog(case));
    }
    let chains = (0..CHAINS as u64).map(|i| Chain::new(&evidence, i));
    match chains.collect() {
        Ok(chains) => run(&evidence, chains, control),
        Err(node) => Ok(Outcome::Impossible(node)),
    }
}

fn run(evidence: &Evidence, mut chains: Vec<Chain>, control: &Control) -> Result<Outcome> {
    let (request, n_nodes) = (&evidence.request, evidence.nodes.len());
    let (size, [usual_work, most_work]) = (n_nodes as f64, request.work);
    let mut tallies = Vec::from_iter(chains.iter().map(|_| Tally::new(n_nodes)));
    let (mut errors, mut about_source, mut cases) = (filled(1.0, n_nodes), 1.0, 0.0);
    let (mut boosts, mut done) = (Boosts::new(n_nodes), 0);
    loop {
        let attention = collected(errors.iter().map(|&error: &f64| error * error + 1e-9));
        let states = Vec::from_iter(chains.iter().map(|chain| &chain.state));
        let plan = Plan {
            focus: AliasTable::new(attention.iter().copied()),
            attention,
            visits: (1.5 * cases) as usize,
            source_moves: 3 + (cases * (0.1 + 4.0 * about_source)) as usize,
            prevalence: Prevalence::new(evidence, &states, control)?,
        };
        let sweeps = (done / 6).max(BURN_IN / 4);
        (chains.par_iter_mut().with_max_len(1)).try_for_each(|chain| {
            boosts.apply(&mut chain.state.boosts);
            chain.tally = Tally::new(n_nodes);
            (0..sweeps).try_for_each(|_| chain.sweep(&plan, control))
        })?;

        let total = |of: fn(&Chain) -> f64| chains.iter().map(of).sum::<f64>();
        let (weight, work) = (total(|c| c.tally.weight), total(|c| c.state.work as f64));
        let mut pooled = Tally::new(n_nodes);
        for (tally, chain) in tallies.iter_mut().zip(&chains) {
            control.check()?;
            if done <= BURN_IN {
                *tally = Tally::new(n_nodes);
            }
            tally.add(&chain.tally, (sweeps * (done + sweeps)) as f64 / weight);
            pooled.add(tally, 1.0);
        }
        done += sweeps;
        let of_source;
        (errors, of_source) = pooled.errors(&tallies, (size / 60.0).clamp(0.1, 1.0));
        let error = errors.iter().copied().fold(0.0, f64::max);

        // Errors fall with the square root of the work.
        let [to_any, to_source] = [error / AGREED[0], of_source / AGREED[1]].map(|x| x * x);
        let to_agree = to_any.max(to_source);
        let to_be_precise = (error / PRECISE).powi(2).min(usual_work / work);
        let tolerated = TOLERATED * (size / FEW_NODES).max(1.0).powi(4);
        let to_be_tolerated = (error / tolerated).powi(2).min(6.0 * usual_work / work);
        let needed = to_agree.min(most_work / work).max(to_be_precise);
        let needed = needed
            .max(to_be_tolerated)
            .max(FEWEST_SWEEPS as f64 / done as f64);
        if needed <= 1.0 && to_agree <= 1.0 {
            return Ok(Outcome::Agreed(pooled, error));
        } else if needed <= 1.0 {
            let worst = errors.iter().position(|&each| each == error);
            return Ok(Outcome::Disagreed(worst.unwrap_or(0) as u32));
        }
        control.estimate_remaining((needed - 1.0) * work);
        about_source = (to_source / to_any).min(1.0);
        cases = (0..n_nodes).map(|node| pooled.estimates(node)[1]).sum();
        boosts.adjust(&chains, &errors, sweeps);
    }
}
