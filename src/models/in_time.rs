//! Outbreaks of any model, as lists of cases with their times.
//!
//! On a static network, the independent cascade, the linear threshold and geometric periods take
//! whole steps, each of one fine unit. Under other periods, a case transmits along each edge at the
//! rate `−ln(1 − p)` while it is infectious.

use std::sync::Arc;

use super::active::ActiveSet;
use super::disease::{Case, Disease};
use super::line::{Line, Rate, length};
use super::model::{Cascade, Model};
use super::outbreak::{Entry, Live, Outbreak, Time, Transmission, Transmissions};
use super::period::whole;
use super::policy::Policy;
use super::prepared::PreparedGraph;
use super::replay::{Coupled, Replay, befalls};
use super::request::{AnyCoupled, AnyModel, with_model};
use crate::graph::contact_log::Fine;
use crate::support::error::{Result, require};
use crate::support::memory::Buffer;
use crate::support::random::Rng;

/// The clock of a static network stops here, so that a heap key has room for it.
const LAST_TIME: Fine = 1 << 94;

/// Runs an outbreak from some nodes, and adds its cases to an empty list in the order of their
/// infection, with the starting nodes first.
pub type Follow<'a> = Box<dyn FnMut(&[u32], &mut Rng, &mut Buffer<Case>) + 'a>;

#[expect(clippy::large_enum_variant, reason = "a call has a single one")]
pub enum InTime {
    /// A model that has times of its own: those of a log, or else its steps.
    Model(AnyModel),
    /// The same under a policy, with its number of nodes. All policies share their worlds.
    UnderPolicy(AnyCoupled, Policy, usize),
    Sir(TimedSir),
}

impl InTime {
    pub fn n_nodes(&self) -> usize {
        match self {
            Self::Model(model) => model.n_nodes(),
            Self::UnderPolicy(.., n_nodes) => *n_nodes,
            Self::Sir(model) => model.network.graph().n_nodes(),
        }
    }

    pub fn is_in_steps(&self) -> bool {
        match self {
            Self::Model(model) => !matches!(model, AnyModel::Contacts(_)),
            Self::UnderPolicy(model, ..) => !matches!(model, AnyModel::Contacts(_)),
            Self::Sir(model) => model.disease.infectious.is_in_steps(),
        }
    }

    /// The outbreaks of one thread.
    pub fn follow(&self) -> Follow<'_> {
        match self {
            Self::Sir(model) => model.follow(),
            Self::Model(AnyModel::Contacts(model)) => {
                let mut cascade = Cascade::new(model);
                Box::new(move |start, rng, cases| {
                    cascade.start(start);
                    cascade.cases(rng, cases);
                })
            }
            Self::Model(any) => {
                let follow = with_model!(any, model => in_steps(model));
                with_recovery(follow, any)
            }
            Self::UnderPolicy(any, policy, n_nodes) => {
                let follow = with_model!(any, model => under_policy(model, policy, *n_nodes));
                with_recovery(follow, any)
            }
        }
    }
}

/// In the independent cascade, a node is infectious from its step until the next.
fn with_recovery<'a, S, T, C>(mut follow: Follow<'a>, model: &AnyModel<S, T, C>) -> Follow<'a> {
    match model {
        AnyModel::LinearThreshold(_) | AnyModel::Contacts(_) => follow,
        _ => Box::new(move |start, rng, cases| {
            follow(start, rng, cases);
            (cases.iter_mut()).for_each(|case| case.recovered = case.infected + 1);
        }),
    }
}

fn under_policy<'a>(model: &'a impl Coupled, policy: &'a Policy, n_nodes: usize) -> Follow<'a> {
    let mut replay = Replay::new(model, n_nodes, u64::MAX);
    Box::new(move |start, rng, cases| {
        replay.world.key = rng.bits();
        replay.run_under(policy, start.iter().copied());
        cases.extend(replay.cases());
    })
}

fn in_steps(model: &impl Model) -> Follow<'_> {
    let mut cascade = Cascade::new(model);
    let case = move |node, infector, step: Fine| Case {
        infector,
        ..Case::infected_at(node, step)
    };
    Box::new(move |start, rng, cases| {
        cascade.start(start);
        cases.extend(start.iter().map(|&node| case(node, node, 0)));
        cascade.run(u64::MAX, rng, |hit| {
            if hit.fresh {
                cases.push(case(hit.target, hit.source, hit.step.into()));
            }
        });
    })
}

/// SIR on a static network, with the periods in fine units.
pub struct TimedSir {
    network: Arc<PreparedGraph>,
    disease: Disease,
    /// The fine units in the time for which a probability holds.
    unit: f64,
    line: Line,
    has_certain_edges: bool,
    /// One that is constant.
    policy: Option<Policy>,
}

impl TimedSir {
    pub fn new(
        network: Arc<PreparedGraph>,
        disease: Disease,
        unit: f64,
        policy: Option<Policy>,
    ) -> Result<Self> {
        disease.check()?;
        require(unit.is_normal() && unit > 0.0, "the unit is out of range")?;
        let (offsets, p) = (network.graph().offsets(), network.graph().probabilities());
        Ok(Self {
            line: Line::new(offsets, |edge| p[edge], length),
            has_certain_edges: p.contains(&1.0),
            network,
            disease,
            unit,
            policy,
        })
    }

    fn follow(&self) -> Follow<'_> {
        let n_nodes = self.network.graph().n_nodes();
        let (mut active, mut outbreak) = (ActiveSet::new(n_nodes), Outbreak::new(n_nodes));
        Box::new(move |start, rng, cases| {
            let immunity = (self.policy.as_ref()).map(|policy| (policy, befalls(rng.bits())));
            let is_open = |node| immunity.is_none_or(|(own, is)| !is(node, own.efficacy(node)));
            active.start(start.iter().copied().filter(|&node| is_open(node)));
            let passes = |live: Transmission| is_open(live.target);
            let model = self;
            let mut draws = Draws { model, rng, cases };
            outbreak.follow::<false, _>(&mut active, &mut draws, u64::MAX, passes, |_, _, _| ());
            (cases.iter_mut()).for_each(|case| case.infector = outbreak.infector(case.node));
            outbreak.forget(&active);
        })
    }
}

struct Draws<'a> {
    model: &'a TimedSir,
    rng: &'a mut Rng,
    cases: &'a mut Buffer<Case>,
}

impl Transmissions for Draws<'_> {
    #[inline(always)]
    fn transmit(&mut self, node: u32, now: Time, mut live: impl Live) {
        let Self { model, rng, cases } = self;
        let (graph, disease) = (model.network.graph(), &model.disease);
        let periods = disease.draw_periods(rng);
        let (has_symptoms, rate) = disease.draw_symptoms(|| rng.uniform());
        let infection = (node, now.saturating_sub(1) as Fine, now == 0);
        let case = disease.case(infection, periods, has_symptoms, rng);
        cases.push(case);

        // A period that is too short for a fine unit still lets a certain edge transmit.
        let period = (periods[1] as f64).max(0.5);
        let rate = Rate {
            factor: rate * period / model.unit,
            has_cut_entries: model.has_certain_edges,
        };
        let first = case.infectious + Fine::from(disease.infectious.is_in_steps());
        let found = |edge: usize, resistance: f64, hazard: f64, _: &mut Rng| {
            let left = |policy: &Policy| hazard.min(policy.cuts().hazard(edge));
            let hazard = model.policy.as_ref().map_or(hazard, left);
            if resistance < hazard {
                let time = (first + whole(period * resistance / hazard)).min(LAST_TIME);
                live(graph.targets()[edge], time as Time + 1, Entry::default());
            }
            true
        };
        let row = graph.span(node);
        (model.line).resistances((&row, row.start), rate, |_| f64::INFINITY, rng, found);
    }
}
