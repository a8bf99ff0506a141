//! The sums over the states of a chain, and what several chains estimate together.
//! Each state has the weight that undoes the [boosts](super::boosts).

use super::course::{Course, OUTSIDE, SOURCE, State};
use super::evidence::MARGIN;
use crate::support::memory::{Buffer, collected, zeroed};

/// The logarithm of the common factor is counted in so many steps to each side, of this width.
const RATE_STEPS: usize = 4000;
const RATE_STEP: f64 = 0.005;

/// The places of a node's sums. The last three hold times.
const SOURCED: usize = 0;
const ESCAPED: usize = 1;
const INFECTED: usize = 2;
const INFECTIOUS: usize = 3;

#[derive(Default)]
struct NodeTally {
    sums: [f64; 7],
    /// In ascending order, with [`SOURCE`] for any root.
    infectors: Buffer<(u32, f64)>,
}

impl NodeTally {
    fn add(&mut self, sums: [f64; 7], infectors: &[(u32, f64)], weight: f64) {
        (self.sums.iter_mut().zip(sums)).for_each(|(sum, term)| *sum += weight * term);
        for &(infector, term) in infectors {
            let i = self.infectors.partition_point(|link| link.0 < infector);
            if self.infectors.get(i).is_none_or(|link| link.0 != infector) {
                self.infectors.reserve(1);
                self.infectors.insert(i, (infector, 0.0));
            }
            self.infectors[i].1 += weight * term;
        }
    }

    fn share(&self, sum: f64) -> f64 {
        sum / (self.sums[ESCAPED] + self.sums[INFECTED]).max(f64::MIN_POSITIVE)
    }

    /// The probability that it was infected, and by this `infector`.
    fn link(&self, infector: u32) -> f64 {
        let found = (self.infectors).binary_search_by_key(&infector, |link| link.0);
        found.map_or(0.0, |i| self.share(self.infectors[i].1))
    }
}

pub struct Tally {
    nodes: Vec<NodeTally>,
    sources: f64,
    rates: Vec<f64>,
    /// The sum of the weights of its sweeps, and the fewest infections from outside after one.
    pub weight: f64,
    pub fewest: usize,
    /// For each node, the sweeps after which it was infected from outside.
    pub outside: Vec<u32>,
}

fn weight(state: &State) -> f64 {
    let boosts = from_outside(state).map(|node| state.boosts[node]);
    boosts.product::<f64>().recip().max(1e-250)
}

fn from_outside(state: &State) -> impl Iterator<Item = usize> {
    let roots = state.infectees(OUTSIDE).iter().map(|&root| root as usize);
    roots.filter(|&root| state.courses[root].infector == OUTSIDE)
}

impl Tally {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            nodes: collected((0..n_nodes).map(|_| NodeTally::default())),
            sources: 0.0,
            rates: zeroed(2 * RATE_STEPS + 1),
            weight: 0.0,
            fewest: usize::MAX,
            outside: zeroed(n_nodes),
        }
    }

    #[inline]
    pub fn add_escape(&mut self, node: u32, state: &State) {
        self.nodes[node as usize].sums[ESCAPED] += weight(state);
    }

    /// Counts all candidates for a `node`, which had this `chance` of being drawn. That has less
    /// noise than its course has.
    pub fn add_candidates(&mut self, node: u32, state: &State, chance: f64) {
        let boost = |infector| state.boosts[node as usize].powi((infector == OUTSIDE).into());
        let (present, total) = (state.courses[node as usize], state.total_weight());
        let scale = weight(state) * boost(present.infector) / (chance * total);
        let now = state.evidence.request.horizon[1];
        let is_case = |each: &&(Course, f64)| each.0.is_infected() && each.1 > 0.0;
        for &(course, weight) in state.candidates.iter().filter(is_case) {
            let (first, last) = (course.infectious, course.recovered);
            let (infected, infector) = (course.time_of_infection(), course.infector);
            let is_infectious = f64::from(first <= now && now <= last + 2.0 * MARGIN);
            let sums = [0.0, 0.0, 1.0, is_infectious, infected, first, last];
            let weight = scale * weight / boost(infector);
            self.nodes[node as usize].add(sums, &[(infector.min(SOURCE), 1.0)], weight);
        }
    }

    pub fn add_source(&mut self, state: &State) {
        self.nodes[state.source() as usize].sums[SOURCED] += weight(state);
        self.sources += weight(state);
    }

    pub fn add_sweep(&mut self, state: &State) {
        let (step, weight) = (state.rate.ln() / RATE_STEP, weight(state));
        let step = step + RATE_STEPS as f64;
        self.rates[(step.round() as usize).min(2 * RATE_STEPS)] += weight;
        from_outside(state).for_each(|node| self.outside[node] += 1);
        self.weight += weight;
        self.fewest = self.fewest.min(from_outside(state).count());
    }

    pub fn add(&mut self, other: &Self, weight: f64) {
        for (sum, term) in self.nodes.iter_mut().zip(&other.nodes) {
            sum.add(term.sums, &term.infectors, weight);
        }
        (self.rates.iter_mut().zip(&other.rates)).for_each(|(sum, term)| *sum += weight * term);
        self.sources += weight * other.sources;
    }

    /// The probabilities that a `node` is the source, was infected and is infectious. Then come the
    /// mean times at which it was infected, became infectious and recovered.
    pub fn estimates(&self, node: usize) -> [f64; 6] {
        let (own, sums) = (&self.nodes[node], self.nodes[node].sums);
        let [infected, infectious] = [INFECTED, INFECTIOUS].map(|i| own.share(sums[i]));
        let [a, b, c] = [4, 5, 6].map(|i| sums[i] / sums[INFECTED]);
        [sums[SOURCED] / self.sources, infected, infectious, a, b, c]
    }

    /// Each node, an infector or NaN, and the probability of that if the node was infected.
    pub fn links(&self) -> Vec<[f64; 3]> {
        let mut links = Buffer::new();
        for (node, own) in self.nodes.iter().enumerate() {
            for &(by, sum) in own.infectors.iter().filter(|link| link.1 > 0.0) {
                let by = if by == SOURCE { f64::NAN } else { by.into() };
                links.push([node as f64, by, (sum / own.sums[INFECTED]).min(1.0)]);
            }
        }
        links.into()
    }

    pub fn rate_quantile(&self, share: f64) -> f64 {
        let mut left = share * self.rates.iter().sum::<f64>();
        let step = self.rates.iter().position(|sum| {
            left -= sum;
            left <= 0.0
        });
        ((step.unwrap_or(RATE_STEPS) as f64 - RATE_STEPS as f64) * RATE_STEP).exp()
    }

    /// The standard errors of this sum of some `chains`: for each node the largest of any of its
    /// probabilities, and the largest for the source. That of an infector counts in full only if the
    /// probability of the infection is at least `rare`.
    pub fn errors(&self, chains: &[Self], rare: f64) -> (Vec<f64>, f64) {
        let error = |estimate: &dyn Fn(&Self) -> f64| {
            let (pooled, count) = (estimate(self), chains.len() as f64);
            let squares = chains.iter().map(|own| (estimate(own) - pooled).powi(2));
            (squares.sum::<f64>() / (count * (count - 1.0))).sqrt()
        };
        let (mut largest, mut of_source) = (zeroed::<f64>(self.nodes.len()), 0f64);
        for (node, all) in self.nodes.iter().enumerate() {
            let infected = all.share(all.sums[INFECTED]).max(rare);
            for &(infector, _) in all.infectors.iter() {
                let error = error(&|own| own.nodes[node].link(infector)) / infected;
                largest[node] = largest[node].max(error);
                if let Some(other) = largest.get_mut(infector as usize) {
                    *other = other.max(error);
                }
            }
            let own = [0, 1, 2].map(|i| error(&|own| own.estimates(node)[i]));
            largest[node] = own.into_iter().fold(largest[node], f64::max);
            of_source = of_source.max(own[0]);
        }
        (largest, of_source)
    }
}
