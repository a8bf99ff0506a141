//! The spread that each policy prevents, and the absence that it costs.

use std::mem::take;

use super::question::{Question, Sums};
use super::stratum::{Baseline, Stratum};
use crate::graph::contact_log::FINE_BITS;
use crate::graph::nodes::check_start;
use crate::models::{Coupled, ModelRequest, Policy, Replay, Transmission};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, zeroed};
use crate::support::parallel::Control;

/// After the [`Baseline`], there is a row for what each policy prevents. If one of them reacts, a
/// row for the absence under each follows, in ticks. With a `large` size, the last rows say whether
/// an outbreak has at least that: first without a policy, and then under each.
pub struct Policies {
    start: Option<Vec<u32>>,
    policies: Vec<Policy>,
    large: Option<f64>,
    stratum: Stratum,
    /// For each node, whether some policy protects it, and whether one cuts an edge out of it.
    protected: Vec<bool>,
    cut_off: Vec<bool>,
}

impl Policies {
    pub fn new(
        request: &ModelRequest,
        start: Option<&[u32]>,
        policies: Vec<Policy>,
        large: Option<f64>,
    ) -> Result<Self> {
        let (n_nodes, offsets) = (request.n_nodes(), request.rows().0);
        check_start(n_nodes, start)?;
        let (mut protected, mut cut_off) = (zeroed(n_nodes), zeroed(n_nodes));
        let touch = |policy: &Policy| {
            let source = |edge: u64| offsets.partition_point(|&offset| offset <= edge) as u32 - 1;
            let sources = collected(policy.edges().map(source));
            (policy.nodes.iter()).for_each(|&node| protected[node as usize] = true);
            (sources.iter()).for_each(|&node| cut_off[node as usize] = true);
            collected(policy.nodes.iter().copied().chain(sources))
        };
        let stratum = Stratum::new(n_nodes, start, collected(policies.iter().map(touch)));
        Ok(Self {
            start: start.map(copied),
            policies,
            large,
            stratum,
            protected,
            cut_off,
        })
    }

    /// How many rows follow the baseline for the prevented spread, the absence and large outbreaks.
    fn counts(&self) -> [usize; 3] {
        let count = self.policies.len();
        let reacts = self.policies.iter().any(|own| own.reactions.is_some());
        let large = self.large.map_or(0, |_| count + 1);
        [count, usize::from(reacts) * count, large]
    }
}

impl Question for Policies {
    fn rows(&self) -> usize {
        Baseline::ROWS + self.counts().iter().sum::<usize>()
    }

    fn thins_edges(&self) -> bool {
        self.policies.iter().any(Policy::thins_edges)
    }

    /// Only the cascades without a policy count as work, so that more policies do not mean fewer trials.
    fn trials(
        &self,
        mut replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        control: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize> {
        let (model, mut touched) = (replay.world.model, Buffer::new());
        let (counts, mut outcomes) = (self.counts(), zeroed::<f64>(self.rows() - Baseline::ROWS));
        move |key, sums| {
            replay.world.key = key;
            let (befalls, mut baseline, mut work) = (replay.befalls(), Baseline::default(), 0);
            let (prevented, others) = outcomes.split_at_mut(counts[0]);
            let (absence, large) = others.split_at_mut(counts[1]);
            for (starters, weight) in self.stratum.starts(&replay, self.start.as_deref()) {
                touched.clear();
                replay.take_work();
                let reached = replay.run::<false>(starters.clone(), |live| {
                    if self.protected[live.target as usize] | self.cut_off[live.source as usize] {
                        touched.push(live);
                    }
                    true
                });
                let spread = options.value_of(reached);
                baseline.add(spread, weight);
                work += replay.take_work();
                let mut count_if_large = |row: usize, size: f64| {
                    if self.large.is_some_and(|least| size >= least) {
                        large[row] += weight;
                    }
                };
                count_if_large(0, spread);
                for (i, policy) in self.policies.iter().enumerate() {
                    let is_open = |node| {
                        !(self.protected[node as usize] && befalls(node, policy.efficacy(node)))
                    };
                    let passes = |live: Transmission| {
                        is_open(live.target)
                            && !(self.cut_off[live.source as usize]
                                && policy.cuts().stop(model.entry(key, live)))
                    };
                    let is_idle = policy.is_constant()
                        && starters.clone().all(is_open)
                        && touched.iter().copied().all(passes);
                    if is_idle {
                        count_if_large(i + 1, spread);
                        continue;
                    }
                    control.check()?;
                    let (reached, away) = if policy.is_constant() {
                        let open = starters.clone().filter(|&node| is_open(node));
                        (replay.run::<false>(open, passes), 0.0)
                    } else {
                        replay.run_under(policy, starters.clone())
                    };
                    let left = options.value_of(reached);
                    if let Some(absence) = absence.get_mut(i) {
                        *absence += weight * away / (1u64 << FINE_BITS) as f64;
                    }
                    prevented[i] += weight * (spread - left);
                    count_if_large(i + 1, left);
                }
            }
            baseline.record(sums);
            for (row, outcome) in (Baseline::ROWS..).zip(&mut outcomes) {
                sums.record(row, take(outcome));
            }
            Ok(work)
        }
    }
}
