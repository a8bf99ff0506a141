//! Message passing, one component at a time, each before those that it reaches.
//!
//! A node is hit from its earlier side (other components, and the members of lower rank) or from
//! its later side. A sweep by rising rank renews the earlier sides, and one by falling rank the
//! later sides, which together settle a two-way tree. The message along a one-way edge is the
//! source's whole probability. Along a two-way edge it has two parts:
//!
//! ```text
//! m(u→v) = hit of u from the side away from v,  or  hit of u from v's side without v
//! ```
//!
//! The sweep that reads the message has just renewed the first part. The sweep before it left the
//! second in the pair's entry, where v now leaves its own for the way back.

use std::ops::Range;

use super::condensation::Reach;
use super::lanes::Lanes;
use super::links::{Links, Side};
use super::plan::Plan;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;

/// A seed leaves a component once a round of two sweeps changes its bound there by less than this
/// share, or after `MOST_ROUNDS`.
const TOLERANCE: f64 = 1e-13;
const MOST_ROUNDS: usize = 250;
/// How many edges ahead a sweep fetches what it will read.
const LOOKAHEAD: usize = 8;

#[derive(Default)]
pub struct Messages<L> {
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
    pub fn pass(
        &mut self,
        plan: &Plan,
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
