//! The measure of work, its estimate for any model, and budgets of it.
//!
//! Work is counted in *visits*: one for each node that a trial reaches, and one for each live edge
//! that it follows. It is never read from the clock, and estimates have a fixed seed, so whatever is
//! decided by them repeats. To choose among estimators, [`Costs`] puts a price on such counts.

use std::ops::{Range, RangeInclusive};

use super::estimators::WORLDS_PER_SAMPLE;
use super::log_costs::{self, LogCosts, live_contacts};
use crate::graph::nodes::check_nodes;
use crate::graph::{Csr, Graph};
use crate::models::{AnyModel, Cascade, Model, WORDS, with_model};
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

/// An estimate rests on this many cascades, or on as many as make this many visits.
const CASCADES: usize = 8192;
const VISITS: usize = 200_000;
/// One large cascade says little about how often they come. So there are at least this many, unless
/// they would make more than this many visits.
const FEWEST_CASCADES: usize = 32;
const MOST_VISITS: usize = 5_000_000;
/// A shared world visits its nodes and live edges this often: to draw, to order and to sum them.
const PASSES: f64 = 3.0;
/// A visit costs about this many nanoseconds.
pub const VISIT: f64 = 10.0;
/// The most by which a batch multiplies the trials so far, and the least that is worth a batch.
const MOST_GROWTH: f64 = 8.0;
const LEAST_GROWTH: f64 = 1.1;

/// Where each cascade starts.
#[derive(Debug, Clone, Copy)]
pub enum Start<'a> {
    AllOf(&'a [u32]),
    /// A random one of these nodes, or of all.
    OneOf(Option<&'a [u32]>),
}

impl Start<'_> {
    fn set(self, cascade: &mut Cascade<impl Model>, rng: &mut Rng) {
        match self {
            Self::AllOf(nodes) => cascade.start(nodes),
            Self::OneOf(Some(nodes)) => cascade.start(&[nodes[rng.node(nodes.len()) as usize]]),
            Self::OneOf(None) => cascade.start(&[rng.node(cascade.model().n_nodes())]),
        }
    }
}

/// The mean work of one cascade within `steps`.
pub fn of_cascade(
    model: &AnyModel,
    start: Start,
    steps: Option<u64>,
    control: &Control,
) -> Result<f64> {
    if let Start::AllOf(nodes) = start {
        check_nodes(model.n_nodes(), nodes)?;
    }
    let (mut cascades, mut visits) = (0, 0);
    let mut rng = Rng::new(0, Purpose::Pilot, [0, 0]);
    // A cascade on a log shows only the contacts that activate, so all live ones are reckoned.
    let hidden = |active: &[u32]| match model {
        AnyModel::Contacts(log) => {
            let cost = log_costs::of_cascade(log, active.len(), live_contacts(log, active));
            ((cost / VISIT) as usize).saturating_sub(2 * active.len())
        }
        _ => 0,
    };
    with_model!(model, model => {
        let mut cascade = Cascade::new(model);
        while model.n_nodes() > 0
            && cascades < CASCADES
            && visits < if cascades < FEWEST_CASCADES { MOST_VISITS } else { VISITS }
        {
            control.check()?;
            start.set(&mut cascade, &mut rng);
            cascade.run(steps.unwrap_or(u64::MAX), &mut rng, |_| visits += 1);
            cascades += 1;
            visits += cascade.active().len() + hidden(cascade.active());
        }
    });
    Ok((visits as f64 / cascades.max(1) as f64).max(1.0))
}

/// The mean work of one draw of all live edges, which is a trial for all nodes that can share it.
/// On a log, it is that of a trial of all nodes in the cheaper way.
pub fn of_world(model: &AnyModel, control: &Control) -> Result<f64> {
    match model {
        AnyModel::Contacts(_) => of_trial(model, None, None, control),
        _ => Ok((PASSES * (model.n_nodes() as f64 + live_edges(model.edges()))).max(1.0)),
    }
}

/// The mean work of one trial of each of the `nodes`, or of all, in a shared world if that is less.
pub fn of_trial(
    model: &AnyModel,
    nodes: Option<&[u32]>,
    steps: Option<u64>,
    control: &Control,
) -> Result<f64> {
    check_nodes(model.n_nodes(), nodes.unwrap_or_default())?;
    let work = match (model, nodes.map_or(model.n_nodes(), <[u32]>::len)) {
        (_, 0) => 0.0,
        (AnyModel::Contacts(log), _) => {
            let costs = LogCosts::new(log, nodes, control)?;
            costs.plain.min(costs.worlds) / VISIT
        }
        (_, count) => {
            let alone = count as f64 * of_cascade(model, Start::OneOf(nodes), steps, control)?;
            match steps {
                Some(_) => alone,
                None => alone.min(of_world(model, control)?),
            }
        }
    };
    Ok(work.max(1.0))
}

/// The mean number of live edges in a world.
pub fn live_edges(edges: &Csr) -> f64 {
    edges.probabilities().iter().sum()
}

/// The price of each edge in a sum over a row.
const ROW_EDGE: f64 = 1.5;
/// The same where the rows come in the order of a cascade.
const SCATTERED_EDGE: f64 = 3.0;
/// Of each edge's mask: to draw it, to sweep it once, and to count and list its worlds.
const MASK_DRAW: f64 = 25.0;
const MASK_SWEEP: f64 = 2.5;
const MASK_READ: f64 = 12.0;
/// Of each node in a sweep, and of each live edge of a mask that is drawn world by world.
const SWEPT_NODE: f64 = 10.0;
const TIED_EDGE: f64 = 30.0;
/// Of each node and each live pair in a world of a symmetric network.
const UNION_NODE: f64 = 8.0;
const UNION_PAIR: f64 = 15.0;
/// Of the call from Python, and the passes over the edges that any estimator makes before it starts.
const CALL: f64 = 1e6;
const FIRST_PASSES: f64 = 10.0;

/// The cost of one trial of some nodes under each estimator, in about nanoseconds: its counts, each
/// at a price. The prices above are fitted to the public networks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Costs {
    pub plain: f64,
    pub worlds: f64,
    /// The nodes that fire in one such trial, and the out-edges of all that are active.
    pub firing: f64,
    pub out_edges: f64,
}

impl Costs {
    /// Of one pass over all edges.
    pub fn pass(graph: &Graph) -> f64 {
        ROW_EDGE * graph.size() as f64
    }

    /// Of a whole call with this many `trials`, each at the cost of the cheaper of cascades and worlds.
    pub fn call(&self, graph: &Graph, trials: f64) -> f64 {
        CALL + FIRST_PASSES * Self::pass(graph) + trials * self.plain.min(self.worlds)
    }

    /// With as many cascades as the plain estimator runs.
    pub fn control_variate(&self, limited: bool) -> f64 {
        match limited {
            true => 1.1 * self.plain,
            false => 1.4 * self.plain + SCATTERED_EDGE * self.out_edges,
        }
    }

    pub fn averaged(&self, graph: &Graph) -> f64 {
        1.15 * self.worlds + Self::pass(graph) / (WORDS as u64 * WORLDS_PER_SAMPLE) as f64
    }

    /// With this many `sweeps`, and this many of every 64 worlds `searched`.
    pub fn hub(&self, graph: &Graph, independent_edges: bool, sweeps: usize, searched: u32) -> f64 {
        let (nodes, edges) = (graph.n_nodes() as f64, graph.n_edges() as f64);
        let worlds = 64.0 * WORDS as f64;
        let draw = match independent_edges {
            true => MASK_DRAW * edges,
            false => TIED_EDGE * worlds * live_edges(graph),
        };
        let sweep = MASK_SWEEP * edges + SWEPT_NODE * nodes;
        let masks = draw + sweeps as f64 * sweep + MASK_READ * edges;
        masks / worlds + self.worlds * f64::from(searched) / 64.0
    }

    pub fn union_find(&self, graph: &Graph) -> f64 {
        UNION_NODE * graph.n_nodes() as f64 + UNION_PAIR * live_edges(graph) / 2.0
    }
}

/// How long a sample goes on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Budget {
    Trials(usize),
    /// As many trials as make about this many visits.
    Work(f64),
}

impl Budget {
    /// Runs `batch`, which returns its work, on growing ranges of trials from 0 until the budget is
    /// spent, and returns their number.
    ///
    /// The first batch has the fewest of the `usual` trials. A budget of work stays within them, and
    /// a number of trials is met exactly.
    pub fn spend<E>(
        self,
        usual: RangeInclusive<usize>,
        mut batch: impl FnMut(Range<usize>) -> std::result::Result<usize, E>,
    ) -> std::result::Result<usize, E> {
        let (fewest, most) = usual.into_inner();
        let (mut end, most, budget) = match self {
            Self::Trials(trials) => (fewest.max(1).min(trials), trials, f64::INFINITY),
            Self::Work(work) => (fewest.max(1), most, work),
        };
        let (mut done, mut work) = (0, 0);
        while done < end {
            work += batch(done..end)?;
            done = end;
            let growth = (budget / work as f64).min(MOST_GROWTH);
            if growth > LEAST_GROWTH {
                end = most.min((growth * done as f64) as usize);
            }
        }
        Ok(done)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the batches end if each trial makes 10 visits.
    fn ends(budget: Budget, usual: RangeInclusive<usize>) -> Vec<usize> {
        let mut ends = vec![];
        let trials = budget.spend(usual, |batch| {
            assert_eq!(batch.start, ends.last().copied().unwrap_or(0));
            ends.push(batch.end);
            Ok::<_, ()>(10 * batch.len())
        });
        assert_eq!(trials, Ok(ends.last().copied().unwrap_or(0)));
        ends
    }

    #[test]
    fn batches_grow_until_the_budget_is_spent() {
        assert_eq!(ends(Budget::Work(5120.0), 16..=9999), [16, 128, 512]);
        assert_eq!(ends(Budget::Work(5120.0), 16..=100), [16, 100]);
        assert_eq!(ends(Budget::Work(1.0), 16..=100), [16]);
        assert_eq!(ends(Budget::Trials(130), 16..=100), [16, 128, 130]);
        assert_eq!(ends(Budget::Trials(3), 16..=100), [3]);
        assert!(ends(Budget::Trials(0), 16..=100).is_empty());
    }
}
