//! The arithmetic of one step, shared by both kernels so that they give the same bits.

use crate::graph::Graph;
use crate::support::memory::{Buffer, filled, prefetch};

/// A seed's `(node, active)` where `active > 0`, by node.
pub type Frontier = [(u32, f64)];

/// Which sums the stopping rule reads.
#[derive(Debug, Clone, Copy)]
pub enum Needs {
    /// Whether any `susceptible` fell by more than this share.
    Fall(f64),
    /// What can still come.
    Ahead,
    /// That, and what the linear tail needs.
    Overlap,
}

/// [`Needs`] as a constant, to compile each kernel once for each.
pub const FALL: u8 = 0;
pub const AHEAD: u8 = 1;
pub const OVERLAP: u8 = 2;

/// What one unit of activation at a node adds to each sum.
#[derive(Debug, Clone, Copy, Default)]
pub struct Weight {
    pub value: f64,
    pub degree: f64,
    pub ahead: f64,
    pub exposure: f64,
    pub exposure_ahead: f64,
}

pub struct Weights {
    pub needs: Needs,
    pub nodes: Vec<Weight>,
    /// Whether every node's value is 1.
    pub unit: bool,
}

impl Weights {
    pub fn new(graph: &Graph, needs: Needs, values: Vec<f64>) -> Self {
        let weight = |(node, value)| Weight {
            value,
            degree: graph.degree(node) as f64,
            ..Weight::default()
        };
        let unit = values.iter().all(|&value| value == 1.0);
        let mut nodes = filled(Weight::default(), graph.n_nodes());
        (nodes.iter_mut().zip(graph.nodes().zip(values)))
            .for_each(|(slot, node)| *slot = weight(node));
        Self { needs, nodes, unit }
    }

    pub fn set_ahead(&mut self, ahead: &[f64]) {
        for (weight, &ahead) in self.nodes.iter_mut().zip(ahead) {
            weight.ahead = ahead;
        }
    }

    /// Starts to load a node's weight, which may lie across two cache lines.
    #[inline(always)]
    pub fn prefetch(&self, node: u32) {
        prefetch(&self.nodes, node as usize);
        prefetch(&self.nodes, node as usize + 1);
    }

    pub fn tolerance(&self) -> f64 {
        match self.needs {
            Needs::Fall(tolerance) => tolerance,
            Needs::Ahead | Needs::Overlap => 0.0,
        }
    }
}

/// Sums over the nodes activated in one step, for one seed (`f64`) or for a row of lanes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sums<T = f64> {
    /// `Σ new · value`.
    pub gain: T,
    /// The out-edges of the nodes with `new > 0`.
    pub volume: T,
    /// How many nodes' `susceptible` fell by more than the tolerance.
    pub falls: T,
    /// `Σ new · K`.
    pub ahead: T,
    /// `Σ new²`.
    pub square: T,
    /// `Σ new · exposure`.
    pub exposure: T,
    /// `Σ new · exposure_ahead`.
    pub exposure_ahead: T,
}

impl<const WIDTH: usize> Sums<[f64; WIDTH]> {
    pub fn zero() -> Self {
        let zero = [0.0; WIDTH];
        Self {
            gain: zero,
            volume: zero,
            falls: zero,
            ahead: zero,
            square: zero,
            exposure: zero,
            exposure_ahead: zero,
        }
    }

    /// Activates one node in every lane: lowers `susceptible`, adds to the sums, and returns `new`.
    #[inline(always)]
    pub fn activate<const NEEDS: u8>(
        &mut self,
        hit: &[f64; WIDTH],
        susceptible: &mut [f64; WIDTH],
        weight: Weight,
        tolerance: f64,
    ) -> [f64; WIDTH] {
        let before = *susceptible;
        let mut new = [0.0; WIDTH];
        for i in 0..WIDTH {
            new[i] = before[i] * hit[i];
            susceptible[i] = before[i] - new[i];
            self.gain[i] += new[i] * weight.value;
            self.volume[i] += if new[i] > 0.0 { weight.degree } else { 0.0 };
            if NEEDS == FALL {
                let fell = before[i] - susceptible[i] > tolerance * before[i];
                self.falls[i] += if fell { 1.0 } else { 0.0 };
            } else {
                self.ahead[i] += new[i] * weight.ahead;
            }
            if NEEDS == OVERLAP {
                self.square[i] += new[i] * new[i];
                self.exposure[i] += new[i] * weight.exposure;
                self.exposure_ahead[i] += new[i] * weight.exposure_ahead;
            }
        }
        new
    }

    pub fn lane(&self, i: usize) -> Sums {
        Sums {
            gain: self.gain[i],
            volume: self.volume[i],
            falls: self.falls[i],
            ahead: self.ahead[i],
            square: self.square[i],
            exposure: self.exposure[i],
            exposure_ahead: self.exposure_ahead[i],
        }
    }
}

/// One seed's result.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Score {
    pub value: f64,
    /// A bound on the distance to the value asked for; infinite if the seed was given up.
    pub error: f64,
}

/// How many edges ahead the weights are fetched.
const LOOKAHEAD: usize = 32;

/// A seed's first step, which is its row of the graph.
///
/// On a large graph most seeds stop here, and then need none of the push's arrays. The sums have
/// the bits that the push would give.
#[derive(Default)]
pub struct FirstStep {
    seed: u32,
    pub frontier: Buffer<(u32, f64)>,
}

impl FirstStep {
    pub fn take(&mut self, graph: &Graph, weights: &Weights, seed: u32) -> Sums {
        self.seed = seed;
        self.frontier.clear();
        self.frontier.extend(graph.edges(seed));
        match weights.needs {
            Needs::Fall(_) => activate::<FALL>(graph, weights, seed),
            Needs::Ahead => activate::<AHEAD>(graph, weights, seed),
            Needs::Overlap => activate::<OVERLAP>(graph, weights, seed),
        }
    }

    /// `(node, susceptible, active)` for the seed and the nodes that it reached.
    pub fn state(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        let reached = self.frontier.iter().map(|&(node, p)| (node, 1.0 - p, p));
        [(self.seed, 0.0, 0.0)].into_iter().chain(reached)
    }
}

fn activate<const NEEDS: u8>(graph: &Graph, weights: &Weights, seed: u32) -> Sums {
    let mut sums = Sums::<[f64; 1]>::zero();
    let tolerance = weights.tolerance();
    for ((node, p), later) in graph.edges_with_later::<LOOKAHEAD>(seed) {
        weights.prefetch(later);
        sums.activate::<NEEDS>(&[p], &mut [1.0], weights.nodes[node as usize], tolerance);
    }
    sums.lane(0)
}
