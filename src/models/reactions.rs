//! Policies that react to cases. Detections cause absences, and an absent node has no contacts.
//!
//! When a case is detected follows from its own course, so it is known as soon as the case is
//! infected. Closures follow from the detections, in the order of time.
//!
//! The nodes that share all their groups form a *cohort*, and are sent home together. A closure thus
//! costs as much as its group has cohorts, however many nodes those hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::disease::Case;
use crate::graph::contact_log::{ContactLog, FOREVER, Fine};
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, allocate, collected, zeroed};
use crate::support::probability::hazard;
use crate::support::random::{Rng, mix};

/// The group of a node that is in none.
pub const NO_GROUP: u32 = u32::MAX;

pub enum Detection {
    /// This share of the cases with symptoms is detected so long after the onset.
    Symptoms { delay: Fine, share: f64 },
    /// The nodes are tested at each multiple of `every`.
    Tests {
        every: Fine,
        sensitivity: f64,
        is_tested: Vec<bool>,
    },
}

/// Each group closes for a `duration`, `after` so many detections among its members while it is open.
pub struct Closure {
    pub after: u64,
    pub duration: Fine,
    /// For each node, the number of its group.
    pub groups: Vec<u32>,
}

pub struct Reactions {
    detections: Vec<Detection>,
    closures: Vec<Closure>,
    /// For each node, the number of its cohort, and for each cohort, the number of its nodes.
    cohorts: Vec<u32>,
    sizes: Vec<f64>,
    /// The closure, the group and the cohort, for each cohort of each group. Ascending.
    members: Vec<(usize, u32, u32)>,
    /// Times that differ by at most this are the same, since durations and floats are rounded.
    pub(super) slack: Fine,
    /// With it, a node is infectious at the very moment at which its latent period ends.
    chain_ties: bool,
}

impl Reactions {
    pub fn new(
        log: &ContactLog,
        detections: Vec<Detection>,
        closures: Vec<Closure>,
        slack: Fine,
    ) -> Result<Self> {
        let n_nodes = log.n_nodes();
        let is_time = |time: &Fine, least| (least..=FOREVER).contains(time);
        let is_chance = |chance: &f64| (0.0..=1.0).contains(chance);
        let are_groups = |groups: &[u32]| {
            groups.len() == n_nodes && (groups.iter()).all(|&g| g == NO_GROUP || g < n_nodes as u32)
        };
        let can_detect = |detection: &Detection| match detection {
            Detection::Symptoms { delay, share } => is_time(delay, 0) && is_chance(share),
            Detection::Tests {
                every,
                sensitivity,
                is_tested,
            } => is_time(every, 1) && is_chance(sensitivity) && is_tested.len() == n_nodes,
        };
        let can_close = |c: &Closure| is_time(&c.duration, 0) && are_groups(&c.groups);
        require(
            is_time(&slack, 0)
                && detections.iter().all(can_detect)
                && closures.iter().all(can_close),
            "a time, a probability or a group of a policy is out of range",
        )?;

        let groups = |node: &u32| {
            let node = *node as usize;
            closures.iter().map(move |closure| closure.groups[node])
        };
        let mut nodes = collected(log.nodes());
        nodes.sort_unstable_by(|a, b| groups(a).cmp(groups(b)));
        let (mut cohorts, mut sizes, mut members) = (zeroed(n_nodes), Buffer::new(), Buffer::new());
        for (cohort, nodes) in (0..).zip(nodes.chunk_by(|a, b| groups(a).eq(groups(b)))) {
            nodes
                .iter()
                .for_each(|&node| cohorts[node as usize] = cohort);
            sizes.push(nodes.len() as f64);
            members.extend((groups(&nodes[0]).enumerate()).map(|(i, group)| (i, group, cohort)));
        }
        members.sort_unstable();
        Ok(Self {
            chain_ties: log.timing().chain_ties,
            detections,
            closures,
            cohorts,
            sizes: sizes.into(),
            members: members.into(),
            slack,
        })
    }

    /// When a `case` is first detected, if ever, with the random numbers of `key`.
    ///
    /// Those follow from a rule's place among the rules of its kind. So two in one policy are
    /// independent, and the first of several policies share their numbers.
    fn detection(&self, case: &Case, starts: bool, key: u64) -> Fine {
        let streams = |kind| (0..).map(move |i| Rng::for_conditioned_draw(mix(mix(key, kind), i)));
        let mut uniforms = streams(0).map(|mut rng| rng.uniform());
        let mut exponentials = streams(1).map(|mut rng| rng.exponential());
        let time = |detection: &Detection| match *detection {
            Detection::Symptoms { delay, share } => {
                (uniforms.next()? < share && case.onset != Case::NEVER).then(|| case.onset + delay)
            }
            Detection::Tests {
                every,
                sensitivity,
                ref is_tested,
            } => {
                let misses = exponentials.next()? / hazard(sensitivity).abs();
                // A test comes before a contact of the same time, and so before that infection.
                let from = match (starts, self.chain_ties) {
                    (true, _) => case.infectious - self.slack,
                    (_, true) => (case.infectious - self.slack).max(case.infected + self.slack),
                    (_, false) => case.infectious + self.slack,
                };
                let test = (misses as Fine).checked_add((from.max(0) + every - 1) / every)?;
                let is_tested = is_tested[case.node as usize];
                (test.checked_mul(every)).filter(|&t| is_tested && t <= case.recovered + self.slack)
            }
        };
        (self.detections.iter().filter_map(time).min()).unwrap_or(Case::NEVER)
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Detection {
        recovered: Fine,
    },
    /// It holds for how long the node's cohort had been present at the detection.
    Recovery {
        present: Fine,
    },
}

#[derive(Clone, Copy)]
struct Group {
    detections: u64,
    closed_until: Fine,
}

#[derive(Clone, Copy)]
struct Cohort {
    away_until: Fine,
    /// The length of all its absences, up to `away_until`.
    away: Fine,
}

const OPEN: Group = Group {
    detections: 0,
    closed_until: -2 * FOREVER,
};
const PRESENT: Cohort = Cohort {
    away_until: -2 * FOREVER,
    away: 0,
};

/// Who is absent in one outbreak. It is one thread's scratch space, and serves any policy.
#[derive(Default)]
pub(super) struct Absences {
    ahead: BinaryHeap<Reverse<(Fine, u32, Change)>>,
    /// For each case, when it is detected.
    detected: Buffer<Fine>,
    /// For each number of a group, that group of each closure.
    groups: Buffer<Group>,
    cohorts: Buffer<Cohort>,
    /// The group of each detection, and the cohorts that have been away.
    changed_groups: Buffer<usize>,
    changed_cohorts: Buffer<usize>,
    /// The sum over the nodes of their time away, in fine units.
    total: f64,
}

impl Absences {
    /// Takes note of a new `case`.
    pub(super) fn expect(&mut self, reactions: &Reactions, case: &Case, starts: bool, key: u64) {
        self.detected.resize(reactions.cohorts.len(), Case::NEVER);
        self.cohorts.resize(reactions.sizes.len(), PRESENT);
        let time = match case.infected {
            Case::NEVER => Case::NEVER,
            _ => reactions.detection(case, starts, key),
        };
        self.detected[case.node as usize] = time;
        if time != Case::NEVER {
            let recovered = case.recovered;
            self.schedule(time, case.node, Change::Detection { recovered });
        }
    }

    fn schedule(&mut self, time: Fine, node: u32, change: Change) {
        allocate(|| self.ahead.try_reserve(1));
        self.ahead.push(Reverse((time, node, change)));
    }

    /// Acts on all that happens up to and including `now`.
    pub(super) fn advance(&mut self, reactions: &Reactions, now: Fine) {
        while self.ahead.peek().is_some_and(|next| next.0.0 <= now)
            && let Some(Reverse((time, node, change))) = self.ahead.pop()
        {
            // Isolation adds to the total only while the cohort is not away too.
            let cohort = self.cohorts[reactions.cohorts[node as usize] as usize];
            let present = time.max(cohort.away_until) - cohort.away;
            match change {
                Change::Recovery { present: before } => self.total += (present - before) as f64,
                Change::Detection { recovered } => {
                    if recovered > time {
                        self.schedule(recovered, node, Change::Recovery { present });
                    }
                    (0..reactions.closures.len())
                        .for_each(|i| self.count(reactions, i, node, time));
                }
            }
        }
    }

    /// Counts a detection of `node` towards closure `i`, and closes its group if that is enough.
    fn count(&mut self, reactions: &Reactions, i: usize, node: u32, time: Fine) {
        let closure = &reactions.closures[i];
        let number = closure.groups[node as usize];
        if number == NO_GROUP {
            return;
        }
        let at = number as usize * reactions.closures.len() + i;
        self.groups.resize(self.groups.len().max(at + 1), OPEN);
        self.changed_groups.push(at);
        let group = &mut self.groups[at];
        group.detections += u64::from(time + reactions.slack >= group.closed_until);
        if group.detections < closure.after {
            return;
        }
        let end = time + closure.duration;
        (group.detections, group.closed_until) = (0, end);
        let first = (reactions.members).partition_point(|m| (m.0, m.1) < (i, number));
        let members = reactions.members[first..].iter();
        for &(.., at) in members.take_while(|m| (m.0, m.1) == (i, number)) {
            let cohort = &mut self.cohorts[at as usize];
            if cohort.away_until == PRESENT.away_until {
                self.changed_cohorts.push(at as usize);
            }
            let longer = (end - time.max(cohort.away_until)).max(0);
            (cohort.away, cohort.away_until) = (cohort.away + longer, end.max(cohort.away_until));
            self.total += longer as f64 * reactions.sizes[at as usize];
        }
    }

    /// The earliest time from `now` on at which `source` may infect `target`, as far as is known.
    /// A detected case stays away for as long as it is infectious.
    #[inline]
    pub(super) fn both_present(
        &self,
        reactions: &Reactions,
        [source, target]: [u32; 2],
        now: Fine,
    ) -> Option<Fine> {
        let back = |node: u32| self.cohorts[reactions.cohorts[node as usize] as usize].away_until;
        (now + reactions.slack < self.detected[source as usize])
            .then(|| now.max(back(source).max(back(target)) - reactions.slack))
    }

    /// Lets the remaining cases run their course, and gives the whole absence in fine units.
    /// Everyone is then present again, for the next outbreak.
    pub(super) fn finish(&mut self, reactions: &Reactions) -> f64 {
        self.advance(reactions, Case::NEVER);
        (self.changed_groups.drain(..)).for_each(|at| self.groups[at] = OPEN);
        (self.changed_cohorts.drain(..)).for_each(|at| self.cohorts[at] = PRESENT);
        std::mem::take(&mut self.total)
    }
}
