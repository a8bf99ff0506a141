//! A symmetric network with fixed periods, where one draw serves both directions of a pair.

use super::points::Points;
use super::rows::CoupledRows;
use crate::graph::Graph;
use crate::support::memory::{Buffer, collected};

/// All pairs are drawn in every world, so a row need not be a node. Long rows waste fewer jumps.
const ROW: usize = 128;

pub struct CoupledPairs {
    pairs: Vec<[u32; 2]>,
    probabilities: Vec<f64>,
    period: f64,
    rows: CoupledRows,
}

impl CoupledPairs {
    pub fn new(graph: &Graph, period: f64, points: Points) -> Self {
        let upwards = |u| {
            graph
                .edges(u)
                .filter(move |edge| edge.0 > u)
                .map(move |(v, p)| ([u, v], p))
        };
        let edges = || graph.nodes().flat_map(upwards);
        let (pairs, probabilities) = (
            collected(edges().map(|e| e.0)),
            collected(edges().map(|e| e.1)),
        );
        let offsets = (0..pairs.len()).step_by(ROW).chain([pairs.len()]);
        let offsets = collected(offsets.map(|offset| offset as u64));
        let rows = CoupledRows::new(points, &offsets, &probabilities);
        Self {
            pairs,
            probabilities,
            period,
            rows,
        }
    }

    pub fn points(&self) -> &Points {
        &self.rows.points
    }

    /// Sets `arrivals[point]` to the pairs that are first live there. `drawn` is scratch space.
    #[inline(never)]
    pub fn draw_world(
        &self,
        key: u64,
        drawn: &mut Buffer<(usize, f64)>,
        arrivals: &mut [Buffer<[u32; 2]>],
    ) {
        drawn.clear();
        for (number, first) in (0..).zip((0..self.pairs.len()).step_by(ROW)) {
            let row = (number, first..self.pairs.len().min(first + ROW));
            let found = |pair, resistance| drawn.push((pair, resistance));
            (self.rows).resistances(row, &self.probabilities, key, self.period, found);
        }
        // In a loop of their own, the searches among the points overlap.
        arrivals.iter_mut().for_each(|pairs| pairs.clear());
        for &(pair, resistance) in drawn.iter() {
            let point = self
                .points()
                .first_live(self.probabilities[pair], resistance);
            arrivals[point].push(self.pairs[pair]);
        }
    }
}
