//! The vector lanes: one sweep over all in-edges steps several seeds, held side by side.
//!
//! The sweep is compiled once for each instruction set, and one is chosen at run time.
//! Seeds come and go lane by lane, and need not be at the same step.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::push::Push;
use super::step::{AHEAD, FALL, Frontier, Needs, OVERLAP, Sums, Weights};
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled, prefetch};
use crate::support::parallel::Control;

/// The nodes swept between two checks for cancellation.
const STRETCH: usize = 1 << 16;

/// The lanes of a graph whose rows do not stay in cache: one cache line a node.
pub const NARROW: usize = 8;
/// How many edges ahead the narrow lanes fetch rows.
const LOOKAHEAD: usize = 48;

/// One node's entry in every lane, on whole cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<const WIDTH: usize>([f64; WIDTH]);

pub struct Lanes<const WIDTH: usize> {
    active: Vec<Row<WIDTH>>,
    next: Vec<Row<WIDTH>>,
    susceptible: Vec<Row<WIDTH>>,
    /// Lanes whose seed has left. They are wiped together, as a wipe touches every row.
    stale: [bool; WIDTH],
    entries: Buffer<(u32, f64)>,
}

impl<const WIDTH: usize> Lanes<WIDTH> {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            active: filled(Row([0.0; WIDTH]), n_nodes),
            next: filled(Row([0.0; WIDTH]), n_nodes),
            susceptible: filled(Row([1.0; WIDTH]), n_nodes),
            stale: [false; WIDTH],
            entries: Buffer::new(),
        }
    }

    /// Copies the push's cascade into a free lane.
    pub fn load(&mut self, lane: usize, push: &Push) {
        if self.stale[lane] {
            self.wipe();
        }
        for (node, susceptible) in push.used() {
            self.susceptible[node as usize].0[lane] = susceptible;
        }
        for &(node, active) in push.frontier() {
            self.active[node as usize].0[lane] = active;
        }
    }

    /// Moves a lane's cascade to the push.
    pub fn unload(&mut self, lane: usize, push: &mut Push) {
        let rows = (0..).zip(self.susceptible.iter().zip(&self.active));
        push.restore(rows.map(|(node, (left, active))| (node, left.0[lane], active.0[lane])));
        self.release(lane);
    }

    pub fn release(&mut self, lane: usize) {
        self.stale[lane] = true;
    }

    fn wipe(&mut self) {
        let keep = self.stale.map(|stale| if stale { 0.0 } else { 1.0 });
        for (active, susceptible) in self.active.iter_mut().zip(&mut self.susceptible) {
            for (i, keep) in keep.iter().enumerate() {
                active.0[i] *= keep;
                susceptible.0[i] = susceptible.0[i].max(1.0 - keep);
            }
        }
        self.stale = [false; WIDTH];
    }

    pub fn frontier(&mut self, lane: usize) -> &Frontier {
        let column = (0..).zip(self.active.iter().map(|row| row.0[lane]));
        self.entries.clear();
        self.entries.extend(column.filter(|entry| entry.1 > 0.0));
        &self.entries
    }

    /// Steps every lane. `incoming` is the transposed graph.
    pub fn step(
        &mut self,
        arch: Arch,
        incoming: &Graph,
        weights: &Weights,
        control: &Control,
    ) -> Result<[Sums; WIDTH]> {
        if self.stale.contains(&true) {
            // Left alone, a stale lane would decay into subnormal numbers, which are slow.
            self.wipe();
        }
        let mut sums = Sums::zero();
        for first in (0..self.active.len()).step_by(STRETCH) {
            control.check()?;
            arch.dispatch(Sweep {
                nodes: first..self.active.len().min(first + STRETCH),
                lanes: self,
                incoming,
                weights,
                sums: &mut sums,
            });
        }
        std::mem::swap(&mut self.active, &mut self.next);
        Ok(std::array::from_fn(|lane| sums.lane(lane)))
    }
}

struct Sweep<'a, const WIDTH: usize> {
    nodes: Range<usize>,
    lanes: &'a mut Lanes<WIDTH>,
    incoming: &'a Graph,
    weights: &'a Weights,
    sums: &'a mut Sums<[f64; WIDTH]>,
}

impl<const WIDTH: usize> WithSimd for Sweep<'_, WIDTH> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.weights.needs {
            Needs::Fall(_) => self.run::<S, FALL>(simd),
            Needs::Ahead => self.run::<S, AHEAD>(simd),
            Needs::Overlap => self.run::<S, OVERLAP>(simd),
        }
    }
}

impl<const WIDTH: usize> Sweep<'_, WIDTH> {
    #[inline(always)]
    fn run<S: Simd, const NEEDS: u8>(self, simd: S) {
        let one = simd.splat_f64s(1.0);
        let active = &self.lanes.active[..];
        let tolerance = self.weights.tolerance();
        let mut sums = *self.sums;
        for node in self.nodes {
            // Only as many vectors as a row fills are used, and those stay in registers.
            let mut vectors = [simd.splat_f64s(0.0); WIDTH];
            let ahead = self.incoming.span(node as u32).start + LOOKAHEAD;
            for (edge, (source, p)) in (ahead..).zip(self.incoming.edges(node as u32)) {
                if WIDTH == NARROW
                    && let Some(&later) = self.incoming.targets().get(edge)
                {
                    prefetch(active, later as usize);
                }
                let p = simd.splat_f64s(p);
                let row = S::as_simd_f64s(&active[source as usize].0).0;
                for (hit, &active) in vectors.iter_mut().zip(row) {
                    // `probability::combine`, on vectors.
                    let probability = simd.mul_f64s(active, p);
                    *hit = simd.add_f64s(
                        simd.mul_f64s(*hit, simd.sub_f64s(one, probability)),
                        probability,
                    );
                }
            }
            let mut hit = [0.0; WIDTH];
            for (slot, vector) in S::as_mut_simd_f64s(&mut hit).0.iter_mut().zip(vectors) {
                *slot = vector;
            }
            let susceptible = &mut self.lanes.susceptible[node].0;
            let weight = self.weights.nodes[node];
            self.lanes.next[node].0 = sums.activate::<NEEDS>(&hit, susceptible, weight, tolerance);
        }
        *self.sums = sums;
    }
}
