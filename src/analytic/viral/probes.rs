//! Estimates what the linear tail loses, for all seeds and their first steps at once.
//!
//! In the terms of [`tail`](super::tail), take the rows of the seed s in the powers of P. After t
//! steps, `1 − susceptible` is at most `x = P + … + Pᵗ`, and all future inflow is at most
//! `g = Pᵗ⁺¹ + Pᵗ⁺² + …`. So, with the late returns to the seed,
//!
//! ```text
//! loss ≤ Σ_v W(v) g(v) h(v);   h(v) = x(v) + g(v)/2 + p(v,s) W(s)/W(v)
//! ```
//!
//! A probe is a vector `z = ±√W` with random signs. The mean of `(g·z)(h·z)` is that sum
//! (Hutchinson's estimator), and the products `Pᵗ z` hold both factors for every seed. They are
//! taken up to a fixed depth, and the triangle inequality bounds what lies deeper.
//!
//! The estimate has a variance of at most `(sum² + ‖g‖² ‖h‖²) / probes`, and the margins cover both
//! parts. The signs are fixed, so the result depends on the graph and the options alone.

use rayon::prelude::*;

use super::step::Weights;
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::linalg::vectors::{UNBOUNDED, multiply};
use crate::linalg::walks::{Direction, series};
use crate::support::error::Result;
use crate::support::memory::{collected, filled, prefetch};
use crate::support::parallel::{Control, fill};
use crate::support::random::mix;

const PROBES: usize = 128;
/// The probes of one product, which fill a cache line.
const WIDTH: usize = 16;
/// The estimate counts this many times...
const MARGIN: f64 = 2.0;
/// ...and this share of `‖g‖ ‖h‖` is added, which is four or more standard deviations of its noise.
const NOISE: f64 = 0.5;
/// The depth at which the walks have thinned to this many times `max_error` is enough...
const THINNED: f64 = 64.0;
/// ...and so is this one, as every power of P is held in memory.
const DEEPEST: u64 = 12;
/// The relative accuracy of the series that bounds the deeper walks.
const TOLERANCE: f64 = 0.01;
/// Probabilities, weights and lengths are raised to this, which keeps single precision from
/// underflow and can only raise the loss.
const FLOOR: f64 = 1e-15;
/// How many edges ahead a product fetches rows.
const LOOKAHEAD: usize = 32;

/// One node's entry in each probe of a product.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([f32; WIDTH]);

impl Row {
    /// `size` with the random signs of `node` in one batch of probes.
    fn signed(size: f64, batch: usize, node: usize) -> Self {
        let signs = mix(mix(0, batch as u64), node as u64);
        let sign = |i: usize| if signs >> i & 1 == 0 { 1.0 } else { -1.0 };
        Self(std::array::from_fn(|i| sign(i) * size as f32))
    }

    #[inline(always)]
    fn plus(self, factor: f32, other: &Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + factor * other.0[i]))
    }

    /// This batch's part of the mean product over all probes.
    #[inline(always)]
    fn mean_product(&self, other: &Self) -> f32 {
        (0..WIDTH).map(|i| self.0[i] * other.0[i]).sum::<f32>() / PROBES as f32
    }

    /// `Σ_v p(node, v) rows(v)`.
    #[inline(always)]
    fn gathered(graph: &Graph, node: usize, rows: &[Self]) -> Self {
        let edges = graph.edges_with_later::<LOOKAHEAD>(node as u32);
        edges.fold(Self::default(), |sum, ((target, p), later)| {
            prefetch(rows, later as usize);
            sum.plus(p.max(FLOOR) as f32, &rows[target as usize])
        })
    }
}

/// The means of `(g·z)(h·z)`, `(g·z)²` and `(h·z)²` for one seed after one step.
#[derive(Clone, Copy, Default)]
struct Moments {
    gh: f32,
    gg: f32,
    hh: f32,
}

impl Moments {
    /// The loss with its margins, where the walks left out of g have at most the length `deeper`.
    fn loss(self, deeper: f64) -> f64 {
        let (g, h) = (f64::from(self.gg).sqrt(), f64::from(self.hh).sqrt());
        let (whole_g, whole_h) = (g + deeper + FLOOR, h + 0.5 * deeper + FLOOR);
        let estimate = f64::from(self.gh) + deeper * (whole_h + 0.5 * g);
        let loss = MARGIN * estimate.max(0.0) + NOISE * whole_g * whole_h;
        if loss.is_nan() { f64::INFINITY } else { loss }
    }
}

/// The powers of P that the probes pass through.
#[derive(Clone, Copy)]
pub struct Depth(usize);

impl Depth {
    pub const LEAST: Self = Self(2);

    pub fn new(graph: &Graph, steps: Option<u64>, error: f64, control: &Control) -> Result<Self> {
        let mut walks = multiply(graph, &multiply(graph, &filled(1.0, graph.n_nodes())));
        let thin = THINNED * error * walks.iter().sum::<f64>();
        let mut depth = Self::LEAST.0;
        while (depth as u64) < DEEPEST.min(steps.unwrap_or(u64::MAX))
            && walks.iter().sum::<f64>() > thin
        {
            control.check()?;
            walks = multiply(graph, &walks);
            depth += 1;
        }
        Ok(Self(depth))
    }

    /// The passes over the edges that all probes take together.
    pub fn passes(self) -> usize {
        PROBES / WIDTH * (self.0 + 1)
    }
}

pub struct Estimates {
    /// For each seed, its loss after each of the first `per_seed` steps, margins included.
    losses: Vec<f64>,
    per_seed: usize,
}

impl Estimates {
    pub fn new(
        matrix: &Matrix,
        weights: &Weights,
        steps: Option<u64>,
        Depth(depth): Depth,
        control: &Control,
    ) -> Result<Self> {
        let graph = matrix.graph();
        let (n_nodes, per_seed) = (graph.n_nodes(), depth - 1);
        // W is in units of the mean value. A weight beyond single precision becomes infinite, and
        // so does the loss of every seed that reaches it.
        let unit = weights.nodes.iter().map(|node| node.value).sum::<f64>() / n_nodes as f64;
        let roots = collected(
            (weights.nodes.iter()).map(|node| ((node.value + node.ahead) / unit).max(FLOOR).sqrt()),
        );
        let mut moments = filled(Moments::default(), n_nodes * per_seed);
        let mut last_squares = filled(0.0, n_nodes);
        let rows = || filled(Row::default(), n_nodes);
        let (mut probes, mut returns) = (rows(), rows());
        let mut powers: Vec<_> = (0..depth).map(|_| rows()).collect();
        for batch in 0..PROBES / WIDTH {
            fill(&mut probes, graph.size(), |v| {
                Row::signed(1.0 / roots[v], batch, v)
            });
            product(matrix.transposed(control)?, &probes, &mut returns, control)?;
            fill(&mut probes, graph.size(), |v| {
                Row::signed(roots[v], batch, v)
            });
            let mut previous = &probes;
            for power in &mut powers {
                product(graph, previous, power, control)?;
                previous = power;
            }
            let seeds = moments.par_chunks_mut(per_seed).zip(&mut last_squares);
            seeds.enumerate().for_each(|(s, (moments, last_square))| {
                let past = Row::default().plus(roots[s].powi(2) as f32, &returns[s]);
                add_moments(moments, past, |t| &powers[t][s]);
                let last = &powers[depth - 1][s];
                *last_square += f64::from(last.mean_product(last));
            });
        }
        drop((probes, returns, powers));

        let left = steps.map(|steps| steps.saturating_sub(depth as u64));
        let deeper = match left {
            Some(0) => filled(0.0, n_nodes),
            _ => {
                // The minimum also replaces NaN.
                let last = collected(last_squares.iter().map(|x| x.sqrt().min(UNBOUNDED)));
                let first = multiply(graph, &last);
                series(matrix, Direction::Forward, &first, left, TOLERANCE, control)?
            }
        };
        let loss = |(i, moments): (usize, &Moments)| unit * moments.loss(deeper[i / per_seed]);
        Ok(Self {
            losses: collected(moments.iter().enumerate().map(loss)),
            per_seed,
        })
    }

    /// What the tail loses at most if `seed` stops after `steps` steps, which are at least one.
    #[inline]
    pub fn loss(&self, seed: u32, steps: u64) -> f64 {
        let step = steps.min(self.per_seed as u64) as usize;
        self.losses[seed as usize * self.per_seed + step - 1]
    }
}

/// Sets `out` to P times `rows`.
fn product(graph: &Graph, rows: &[Row], out: &mut [Row], control: &Control) -> Result<()> {
    control.check()?;
    fill(out, graph.size(), |node| Row::gathered(graph, node, rows));
    Ok(())
}

/// Adds one batch to a seed's moments. `power(t)` is its entry in `Pᵗ⁺¹ z`, and `past` begins as
/// the part of `h·z` that stands for its returns.
fn add_moments<'a>(moments: &mut [Moments], mut past: Row, power: impl Fn(usize) -> &'a Row) {
    // Summing from the deepest power, and never subtracting, keeps the digits of the small ones.
    let mut future = [Row::default(); DEEPEST as usize];
    for t in (0..moments.len()).rev() {
        future[t] = future[t + 1].plus(1.0, power(t + 1));
    }
    for (t, (moments, g)) in moments.iter_mut().zip(&future).enumerate() {
        past = past.plus(1.0, power(t));
        let h = past.plus(0.5, g);
        moments.gh += g.mean_product(&h);
        moments.gg += g.mean_product(g);
        moments.hh += h.mean_product(&h);
    }
}

#[cfg(test)]
mod tests {
    use super::super::step::Needs;
    use super::*;
    use crate::linalg::walks::Walks;
    use crate::support::random::uniform_from;

    const N: usize = 60;

    /// Dense clusters of ten, and a chain of strong edges that is longer than the probes are deep.
    fn clustered(strength: f64) -> Graph {
        let pairs = (0..40u32).flat_map(|u| (0..40u32).map(move |v| (u, v)));
        let edge = |(u, v): (u32, u32)| {
            let draw = uniform_from(mix(u.into(), v.into()));
            (u != v && (u / 10 == v / 10 || draw < 0.1)).then_some((u, v, strength * draw))
        };
        let chain = (40..N as u32).map(|u| (u, (u + 1) % N as u32, 0.9));
        Graph::from_edges(N, &pairs.filter_map(edge).chain(chain).collect::<Vec<_>>()).unwrap()
    }

    /// The sum that the probes estimate, from the rows of the powers of P themselves.
    fn literal(graph: &Graph, w: &[f64], seed: usize, taken: u64, steps: u64) -> f64 {
        let (mut row, mut x, mut g) = ([0.0; N], [0.0; N], [0.0; N]);
        row[seed] = 1.0;
        for step in 1..=steps {
            let before = std::mem::replace(&mut row, [0.0; N]);
            for u in graph.nodes() {
                for (v, p) in graph.edges(u) {
                    let flow = before[u as usize] * p;
                    row[v as usize] += flow;
                    (if step <= taken { &mut x } else { &mut g })[v as usize] += flow;
                }
            }
        }
        let mut at_seed = [0.0; N];
        at_seed[seed] = w[seed];
        let weighted = |v: usize| w[v] * (x[v] + 0.5 * g[v]) + graph.dot(v as u32, &at_seed);
        (0..N).map(|v| g[v] * weighted(v)).sum()
    }

    #[test]
    fn the_estimate_lies_above_its_sum_and_is_usually_near_it() {
        let control = &Control::default();
        let values: [fn(usize) -> f64; 3] = [
            |_| 1.0,
            |v| if v % 7 == 0 { 1e90 } else { 0.0 },
            |v| 1e-200 * 3f64.powi(v as i32 % 10),
        ];
        let mut ratios = Vec::new();
        for (strength, steps) in [(0.02, None), (0.1, None), (0.1, Some(4)), (0.3, Some(30))] {
            let matrix = Matrix::new(clustered(strength).into());
            let graph = matrix.graph();
            for values in values.map(|value| (0..N).map(value).collect::<Vec<_>>()) {
                let walks = Walks::new(&matrix, &values, steps, control).unwrap();
                let mut weights = Weights::new(graph, Needs::Overlap, values);
                weights.set_ahead(walks.deepest());
                let w: Vec<_> = weights.nodes.iter().map(|w| w.value + w.ahead).collect();
                let found = Estimates::new(&matrix, &weights, steps, Depth(4), control).unwrap();
                for (seed, taken) in (0..N).flat_map(|seed| [1, 2, 3, 5].map(|t| (seed, t))) {
                    let sum = literal(graph, &w, seed, taken, steps.unwrap_or(60));
                    let estimate = found.loss(seed as u32, taken);
                    assert!(estimate >= sum, "{strength} {steps:?} {seed} {taken}");
                    if seed < 40 && taken == 1 && strength < 0.3 {
                        ratios.push(estimate / sum);
                    }
                }
            }
        }
        ratios.sort_by(f64::total_cmp);
        assert!(ratios[ratios.len() / 2] < 4.0);
    }

    #[test]
    fn a_seed_that_reaches_an_infinite_walk_sum_has_no_estimate() {
        let edges = [
            (0, 1, 1e-200),
            (1, 2, 1.0),
            (2, 1, 1.0),
            (2, 3, 0.5),
            (3, 4, 0.5),
        ];
        let matrix = Matrix::new(Graph::from_edges(5, &edges).unwrap().into());
        let control = &Control::default();
        let walks = Walks::new(&matrix, &[1.0; 5], None, control).unwrap();
        let mut weights = Weights::new(matrix.graph(), Needs::Overlap, vec![1.0; 5]);
        weights.set_ahead(walks.deepest());
        let found = Estimates::new(&matrix, &weights, None, Depth::LEAST, control).unwrap();
        assert_eq!(found.loss(0, 1), f64::INFINITY);
        assert!(found.loss(3, 1) < 1e-12);
    }
}
