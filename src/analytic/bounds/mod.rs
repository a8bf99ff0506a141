//! A proved upper bound on the spread.
//!
//! Message passing on edges (Lokhov and Saad, arXiv:1912.12749),
//! `m(u→v) = 1 − Π_{w≠v} (1 − p(w,u) m(w→u))` with 1 on the seed's out-edges, bounds the spread at
//! its least fixed point. Iterates from 0 are not bounds until they converge, so this starts from
//! above: if each `m(w→u)` is at least the probability that w is reached without u, the same holds
//! for the messages computed from them, and so every iterate gives a bound.
//!
//! A seed with too many edges in reach gets the union bound `σ(s) ≤ Σ_u p(s,u) (1 + σ(u))`, capped
//! at the other nodes.
//!
//! [`condensation`] finds the components in reach, [`links`] orders the edges within them, and
//! [`messages`] sweeps them for one seed or for several side by side in [`lanes`]. Neither the
//! order nor the number of a seed's sweeps depends on the other seeds, so both give the same bits.

mod condensation;
mod lanes;
mod links;
mod lists;
mod messages;
mod plan;

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::{Control, map_tasks};
use condensation::Reach;
use lanes::{WIDTH, Wide};
use messages::Messages;
use plan::Plan;

/// A sweep of all lanes takes about as long as this many sweeps for one seed.
const WIDE_COST: usize = 5;

pub struct UpperBounds {
    plan: Plan,
}

struct Scratch {
    reach: Reach,
    single: Messages<f64>,
    wide: Messages<Wide>,
}

impl UpperBounds {
    pub fn new(matrix: Arc<Matrix>, control: &Control) -> Result<Self> {
        Plan::new(matrix, control).map(|plan| Self { plan })
    }

    pub fn of(&self, seeds: &[u32], control: &Control) -> Result<Vec<f64>> {
        self.with_instructions(Arch::new(), seeds, control)
    }

    fn with_instructions(&self, arch: Arch, seeds: &[u32], control: &Control) -> Result<Vec<f64>> {
        self.plan.matrix.graph().check_nodes(seeds)?;
        // The seeds of one component have the same reach, and so fill the lanes best.
        let components = seeds
            .iter()
            .map(|&seed| self.plan.condensation.component(seed));
        let mut order = collected(components.zip(0..seeds.len()));
        order.sort_unstable();
        let sorted = collected(order.iter().map(|&(_, i)| seeds[i]));
        let size = (seeds.len().div_ceil(rayon::current_num_threads())).clamp(1, WIDTH);
        let batches = collected(sorted.chunks(size));
        let scratch = || Scratch {
            reach: Reach::new(&self.plan.condensation),
            single: Messages::default(),
            wide: Messages::default(),
        };
        let found = map_tasks(batches.len(), control, scratch, |scratch, i| {
            let bounds = self.batch(arch, batches[i], scratch, control)?;
            control.advance(batches[i].len());
            Ok(bounds)
        })?;
        let mut bounds = zeroed(seeds.len());
        for (&(_, i), &bound) in order.iter().zip(found.iter().flatten()) {
            bounds[i] = bound;
        }
        Ok(bounds)
    }

    /// The bounds of up to [`WIDTH`] seeds.
    fn batch(
        &self,
        arch: Arch,
        seeds: &[u32],
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let reach = &mut scratch.reach;
        let (mut served, mut edges_apart) = (Vec::new(), 0);
        for &seed in seeds {
            if let Some(edges) = reach.edges_within_limit(&self.plan.condensation, seed) {
                served.push(seed);
                edges_apart += edges;
            }
        }
        let mut sums = Vec::new();
        if served.len() > WIDE_COST
            && edges_apart > WIDE_COST * reach.find(&self.plan.condensation, &served)
        {
            sums = arch.dispatch(WidePass {
                messages: &mut scratch.wide,
                plan: &self.plan,
                seeds: &served,
                reach,
                control,
            })?;
        } else {
            for &seed in &served {
                reach.find(&self.plan.condensation, &[seed]);
                sums.extend(scratch.single.pass(&self.plan, &[seed], reach, control)?);
            }
        }
        let bound = |seed: &u32| {
            let union = self.plan.union[*seed as usize];
            let lane = served.iter().position(|served| served == seed);
            lane.map_or(union, |lane| sums[lane].min(union))
        };
        Ok(seeds.iter().map(bound).collect())
    }
}

/// [`Messages::pass`] on all lanes, compiled once for each instruction set.
struct WidePass<'a> {
    messages: &'a mut Messages<Wide>,
    plan: &'a Plan,
    seeds: &'a [u32],
    reach: &'a Reach,
    control: &'a Control,
}

impl WithSimd for WidePass<'_> {
    type Output = Result<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        (self.messages).pass(self.plan, self.seeds, self.reach, self.control)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analytic::viral::instruction_sets;
    use crate::graph::Graph;
    use crate::support::parallel::with_pool;
    use crate::support::random::{Purpose, Rng};

    /// Three groups with one-way and two-way edges, of which each leads to the later ones.
    fn groups(most_probability: f64) -> Graph {
        let mut rng = Rng::new(0, Purpose::Spread, [0, 0]);
        let mut edges = Vec::new();
        for (u, v) in (0..45).flat_map(|u| (0..45).map(move |v| (u, v))) {
            let density = if u / 15 == v / 15 { 0.3 } else { 0.01 };
            if u != v && u / 15 <= v / 15 && rng.uniform() < density {
                edges.push((u, v, most_probability * (1.0 - rng.uniform())));
            }
        }
        Graph::from_edges(45, &edges).unwrap()
    }

    #[test]
    fn lanes_give_the_bits_of_single_seeds_on_every_instruction_set() {
        let control = &Control::default();
        for most_probability in [0.1, 0.9] {
            let matrix = Matrix::new(Arc::new(groups(most_probability)));
            let seeds: Vec<u32> = matrix.graph().nodes().collect();
            let bounds = UpperBounds::new(Arc::new(matrix), control).unwrap();
            let alone = |&seed: &u32| bounds.of(&[seed], control).unwrap()[0];
            let alone: Vec<f64> = seeds.iter().map(alone).collect();
            for (name, arch) in instruction_sets() {
                let all = || bounds.with_instructions(arch, &seeds, control).unwrap();
                let together = with_pool(Some(1), |pool| pool.install(all)).unwrap();
                assert_eq!(together, alone, "{name}");
            }
        }
    }
}
