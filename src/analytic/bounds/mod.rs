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
//! [`condensation`] finds the components in reach and orders the edges within them, and
//! [`Messages`] sweeps them for one seed or for several side by side in [`lanes`]. Neither the
//! order nor the number of a seed's sweeps depends on the other seeds, so both give the same bits.

mod condensation;
mod lanes;

use std::ops::Range;
use std::sync::Arc;

use pulp::Arch;

use self::condensation::{Condensation, Links, Reach, Side};
use self::lanes::{Lanes, WIDTH, Wide};
use crate::linalg::Matrix;
use crate::linalg::walks::Walks;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, zeroed};
use crate::support::parallel::{Control, fill, map_tasks, vectorised};

/// Message passing serves a seed if its edges in reach, times the graph's nodes, are within this.
const WORK: usize = 1_000_000_000;
const UNION_SWEEPS: usize = 8;
/// Covers the remainder of the walk sum's series.
const MARGIN: f64 = 1.0 + 1e-11;

/// A sweep of all lanes takes about as long as this many sweeps for one seed.
const WIDE_COST: usize = 5;

struct Scratch {
    reach: Reach,
    single: Messages<f64>,
    wide: Messages<Wide>,
}

/// What the seeds of one graph share: the union bounds, the components and the order of the sweeps.
pub struct UpperBounds {
    matrix: Arc<Matrix>,
    union: Vec<f64>,
    condensation: Condensation,
    links: Links,
}

impl UpperBounds {
    pub fn new(matrix: Arc<Matrix>, control: &Control) -> Result<Self> {
        let most_edges = WORK / matrix.graph().n_nodes().max(1);
        let union = union_bounds(&matrix, control)?;
        let condensation = Condensation::new(&matrix, most_edges, control)?;
        Ok(Self {
            links: Links::new(&matrix, &condensation, control)?,
            matrix,
            union,
            condensation,
        })
    }

    pub fn of(&self, seeds: &[u32], control: &Control) -> Result<Vec<f64>> {
        self.with_instructions(Arch::new(), seeds, control)
    }

    fn with_instructions(&self, arch: Arch, seeds: &[u32], control: &Control) -> Result<Vec<f64>> {
        self.matrix.graph().check_nodes(seeds)?;
        // The seeds of one component have the same reach, and so fill the lanes best.
        let components = seeds.iter().map(|&seed| self.condensation.component(seed));
        let mut order = collected(components.zip(0..seeds.len()));
        order.sort_unstable();
        let sorted = collected(order.iter().map(|&(_, i)| seeds[i]));
        let size = (seeds.len().div_ceil(rayon::current_num_threads())).clamp(1, WIDTH);
        let batches = collected(sorted.chunks(size));
        let scratch = || Scratch {
            reach: Reach::new(&self.condensation),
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
            if let Some(edges) = reach.edges_within_limit(&self.condensation, seed) {
                served.push(seed);
                edges_apart += edges;
            }
        }
        let mut sums = Vec::new();
        if served.len() > WIDE_COST
            && edges_apart > WIDE_COST * reach.find(&self.condensation, &served)
        {
            sums = vectorised(
                arch,
                #[inline(always)]
                || scratch.wide.pass(self, &served, reach, control),
            )?;
        } else {
            for &seed in &served {
                reach.find(&self.condensation, &[seed]);
                sums.extend(scratch.single.pass(self, &[seed], reach, control)?);
            }
        }
        let bound = |seed: &u32| {
            let union = self.union[*seed as usize];
            let lane = served.iter().position(|served| served == seed);
            lane.map_or(union, |lane| sums[lane].min(union))
        };
        Ok(seeds.iter().map(bound).collect())
    }
}

fn union_bounds(matrix: &Matrix, control: &Control) -> Result<Vec<f64>> {
    let graph = matrix.graph();
    let others = graph.n_nodes().saturating_sub(1) as f64;
    let walks = Walks::new(matrix, &graph.values_or_ones(None)?, None, control)?;
    let mut union = collected(walks.deepest().iter().map(|k| (k * MARGIN).min(others)));
    if union.contains(&others) {
        for _ in 0..UNION_SWEEPS {
            control.check()?;
            let with_self = collected(union.iter().map(|bound| 1.0 + bound));
            fill(&mut union, graph.size(), |u| {
                graph.dot(u as u32, &with_self).min(others)
            });
        }
    }
    Ok(union)
}

/// A seed leaves a component once a round of two sweeps changes its bound there by less than this
/// share, or after `MOST_ROUNDS`.
const TOLERANCE: f64 = 1e-13;
const MOST_ROUNDS: usize = 250;
/// How many edges ahead a sweep fetches what it will read.
const LOOKAHEAD: usize = 8;

/// Message passing, one component at a time, each before those that it reaches.
///
/// A node is hit from its earlier side (other components, and the members of lower rank) or from
/// its later side. A sweep by rising rank renews the earlier sides, and one by falling rank the
/// later sides, which together settle a two-way tree. The message along a one-way edge is the
/// source's whole probability. Along a two-way edge it has two parts:
///
/// ```text
/// m(u→v) = hit of u from the side away from v,  or  hit of u from v's side without v
/// ```
///
/// The sweep that reads the message has just renewed the first part. The sweep before it left the
/// second in the pair's entry, where v now leaves its own for the way back.
#[derive(Default)]
struct Messages<L> {
    /// For each row of the reach, the probability of a hit from other components. Once the node's
    /// own component has settled, it is the probability of any hit.
    reached: Buffer<L>,
    component: Component<L>,
}

/// The state of the component that is being swept.
#[derive(Default)]
struct Component<L> {
    /// By rank, the probability of a hit from the earlier side, from the later side, and from any.
    sides: [Buffer<L>; 2],
    hits: Buffer<L>,
    pairs: Buffer<L>,
    /// `p · m` for the two-way edges on one side of one node.
    inflows: Buffer<L>,
}

impl<L: Lanes> Messages<L> {
    /// The bound of each seed, one to a lane. `reach` is theirs.
    #[inline(always)]
    fn pass(
        &mut self,
        plan: &UpperBounds,
        seeds: &[u32],
        reach: &Reach,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (graph, condensation) = (plan.matrix.graph(), &plan.condensation);
        let reached = refill(&mut self.reached, reach.n_rows(), L::ZERO);
        // No node is more likely to be reached than the whole spread is large.
        let mut ceiling = L::ZERO;
        for (lane, &seed) in seeds.iter().enumerate() {
            reached[reach.row(condensation, seed)].lanes()[lane] = 1.0;
            ceiling.lanes()[lane] = plan.union[seed as usize].min(1.0);
        }
        for &component in reach.components() {
            let (members, first) = (condensation.members(component), reach.first_row(component));
            if members.len() > 1 {
                let positions = condensation.positions(component);
                let own = &mut reached[first..first + members.len()];
                (self.component).settle(&plan.links, positions, own, ceiling, control)?;
            }
            for (row, &node) in (first..).zip(members) {
                let hit = reached[row];
                for (target, p) in graph.edges(node) {
                    if condensation.component(target) != component {
                        let target = &mut reached[reach.row(condensation, target)];
                        *target = target.or(hit.times(p));
                    }
                }
            }
        }
        for (lane, &seed) in seeds.iter().enumerate() {
            reached[reach.row(condensation, seed)].lanes()[lane] = 0.0;
        }
        Ok(sum(reached).lanes()[..seeds.len()].to_vec())
    }
}

impl<L: Lanes> Component<L> {
    /// Adds to `reached` the hits from within the component.
    #[inline(always)]
    fn settle(
        &mut self,
        links: &Links,
        positions: Range<usize>,
        reached: &mut [L],
        ceiling: L,
        control: &Control,
    ) -> Result<()> {
        // A seed that does not enter the component starts at 0, and stays there.
        let start = ceiling.zip(sum(reached), |x, entry| if entry > 0.0 { x } else { 0.0 });
        let two_way = &links.later.two_way;
        let n_pairs = two_way.start(positions.end) - two_way.start(positions.start);
        refill(&mut self.pairs, n_pairs, start);
        refill(&mut self.sides[1], reached.len(), start);
        for written_before_read in [&mut self.sides[0], &mut self.hits, &mut self.inflows] {
            written_before_read.resize(reached.len(), L::ZERO);
        }
        let mut open = (1u32 << { start }.lanes().len()) - 1;
        let mut before = L::ZERO;
        for round in 0..=MOST_ROUNDS {
            control.check()?;
            if round > 0 {
                self.sweep::<false>(&links.later, positions.start, reached);
            }
            self.sweep::<true>(&links.earlier, positions.start, reached);
            // The seed's 1 is left out, as it would hide the digits of a small spread.
            let mut bound = L::ZERO;
            for (hit, &entry) in self.hits.iter().zip(&*reached) {
                bound = bound.plus(hit.zip(entry, |x, entry| if entry < 1.0 { x } else { 0.0 }));
            }
            let mut excess = bound.zip(before, |new, old| (new - old).abs() - TOLERANCE * new);
            for (lane, &excess) in excess.lanes().iter().enumerate() {
                let settled = (round > 0 && excess <= 0.0) || round == MOST_ROUNDS;
                if settled && open >> lane & 1 == 1 {
                    // Later sweeps still compute this lane, but nothing reads their results.
                    open ^= 1 << lane;
                    for (entry, hit) in reached.iter_mut().zip(self.hits.iter_mut()) {
                        entry.lanes()[lane] = hit.lanes()[lane];
                    }
                }
            }
            if open == 0 {
                break;
            }
            before = bound;
        }
        Ok(())
    }

    /// Renews the earlier sides by rising rank, or the later sides by falling rank.
    #[inline(always)]
    fn sweep<const RISING: bool>(&mut self, side: &Side, first_position: usize, entries: &[L]) {
        let [earlier, later] = &mut self.sides;
        let (renewed, other) = match RISING {
            true => (&mut earlier[..], &later[..]),
            false => (&mut later[..], &earlier[..]),
        };
        let (hits, pairs) = (&mut self.hits[..], &mut self.pairs[..]);
        let inflows = &mut self.inflows[..];
        for i in 0..entries.len() {
            let rank = if RISING { i } else { entries.len() - 1 - i };
            let mut hit = if RISING { entries[rank] } else { L::ZERO };
            for link in side.one_way.row(first_position + rank) {
                hit = hit.or(hits[link.source as usize].times(link.probability));
            }
            // Each pair gets the hits through the edges before it, and then through those after it.
            let two_way = side.two_way.row(first_position + rank);
            let edges = side.two_way.start(first_position + rank)..;
            for (edge, (link, inflow)) in edges.zip(two_way.iter().zip(&mut *inflows)) {
                let ahead = match RISING {
                    true => edge + LOOKAHEAD,
                    false => edge.wrapping_sub(LOOKAHEAD),
                };
                if let Some(ahead) = side.two_way.items().get(ahead) {
                    L::prefetch(pairs, ahead.pair as usize);
                    L::prefetch(renewed, ahead.source as usize);
                }
                let pair = &mut pairs[link.pair as usize];
                let arriving = (renewed[link.source as usize].or(*pair)).times(link.probability);
                (*inflow, *pair) = (arriving, hit);
                hit = hit.or(arriving);
            }
            if let [rest @ .., _] = two_way {
                let mut after = inflows[rest.len()];
                for (link, &inflow) in rest.iter().zip(&*inflows).rev() {
                    let pair = &mut pairs[link.pair as usize];
                    *pair = pair.or(after);
                    after = after.or(inflow);
                }
            }
            renewed[rank] = hit;
            hits[rank] = hit.or(other[rank]);
        }
    }
}

#[inline(always)]
fn refill<L: Lanes>(buffer: &mut Buffer<L>, len: usize, value: L) -> &mut [L] {
    buffer.clear();
    buffer.resize(len, value);
    buffer
}

#[inline(always)]
fn sum<L: Lanes>(rows: &[L]) -> L {
    let mut sum = L::ZERO;
    for &row in rows {
        sum = sum.plus(row);
    }
    sum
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
