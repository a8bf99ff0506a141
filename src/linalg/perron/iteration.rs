//! Two iterations on a non-negative matrix that is known only by its products.
//!
//! Each sweep reads the last vector alone, so neither threads nor the order of the nodes matter.

use crate::support::error::Result;
use crate::support::memory::filled;
use crate::support::parallel::Control;

/// An iteration stops once no entry changes by more than this share...
const TOLERANCE: f64 = 1e-12;
/// ...and one that runs out of sweeps still counts as converged below this share.
const ACCEPTABLE: f64 = 1e-8;
/// Entries below this share of the largest need not settle, as some of them tend to 0.
const NEGLIGIBLE: f64 = 1e-20;
/// Entries of an eigenvector are kept above this, as the upper bound needs them positive.
const FLOOR: f64 = 1e-280;
/// Sums are cut here, which leaves room to add them up.
const CEILING: f64 = 1e290;
/// A graph gets as many sweeps as visit this many edges, within the two limits below.
const WORK: usize = 2_000_000_000;
const FEWEST_SWEEPS: usize = 1000;
const MOST_SWEEPS: usize = 1_000_000;

/// How long to iterate.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    sweeps: usize,
    pub control: &'a Control,
}

impl<'a> Effort<'a> {
    /// For each component of a graph with `size` nodes and edges.
    pub fn new(size: usize, control: &'a Control) -> Self {
        let sweeps = (WORK / size.max(1)).clamp(FEWEST_SWEEPS, MOST_SWEEPS);
        Self { sweeps, control }
    }
}

/// The leading eigenvalue of a part, and the logarithms of the nodes' scores.
pub struct Leading {
    pub value: f64,
    /// Collatz and Wielandt's upper bound on the eigenvalue.
    pub upper: f64,
    pub logs: Vec<f64>,
    pub converged: bool,
}

/// Power iteration with a shift, which breaks periodicity. `multiply(x, product)` applies the
/// matrix, and `scores` turns its eigenvector into a score for each node. It gives up once the
/// eigenvalue is proved to be below `to_beat`.
pub fn power(
    len: usize,
    to_beat: f64,
    effort: Effort,
    mut multiply: impl FnMut(&[f64], &mut [f64]),
    scores: impl FnOnce(Vec<f64>) -> Vec<f64>,
) -> Result<Leading> {
    let (mut x, mut product) = (filled(1.0, len), filled(0.0, len));
    let (mut value, mut upper, mut residual) = (0.0, f64::INFINITY, f64::INFINITY);
    let mut total = len as f64;
    for sweep in 0..effort.sweeps {
        effort.control.check()?;
        multiply(&x, &mut product);
        let (sum, largest) = (product.iter()).fold((0.0, 0.0), |(sum, largest), &y| {
            (sum + y, larger(largest, y))
        });
        value = (sum / total).max(f64::MIN_POSITIVE);
        // The test costs about as much as the product, so most sweeps go without it.
        if sweep % 8 == 0 {
            let (mut least, mut most) = (f64::INFINITY, 0.0);
            let (mut least_seen, mut most_seen) = (f64::INFINITY, 0.0);
            for (&x, &y) in x.iter().zip(&product) {
                let ratio = y / x;
                let weighed = (y + NEGLIGIBLE * value) / (x + NEGLIGIBLE);
                (least, most) = (least.min(ratio), larger(most, ratio));
                (least_seen, most_seen) = (least_seen.min(weighed), larger(most_seen, weighed));
            }
            upper = upper.min(most);
            value = value.max(least_seen).min(most_seen).max(least);
            residual = (most_seen - least_seen) / value;
            if residual <= 10.0 * TOLERANCE || upper < to_beat {
                break;
            }
        }
        // A small shift suits the usual graph, a large one a nearly periodic one.
        let shift = value * if sweep < 64 { 0.2 } else { 0.7 };
        let scale = 1.0 / (largest + shift);
        total = 0.0;
        for (x, &y) in x.iter_mut().zip(&product) {
            *x = larger(FLOOR, (y + shift * *x) * scale);
            total += *x;
        }
    }
    let mut logs = scores(x);
    logs.iter_mut().for_each(|score| *score = score.ln());
    Ok(Leading {
        value: value.min(upper),
        upper,
        logs,
        converged: residual <= ACCEPTABLE,
    })
}

/// The limit of `x ← step(x)` from 0, and whether it was reached.
pub fn fixed_point(
    len: usize,
    effort: Effort,
    mut step: impl FnMut(&[f64], &mut [f64]),
) -> Result<(Vec<f64>, bool)> {
    let (mut x, mut next) = (filled(0.0, len), filled(0.0, len));
    for _ in 0..effort.sweeps {
        effort.control.check()?;
        step(&x, &mut next);
        let mut settled = true;
        for (x, &new) in x.iter_mut().zip(&next) {
            let new = new.min(CEILING);
            settled &= new - *x <= TOLERANCE * new;
            *x = new;
        }
        if settled {
            let within_range = x.iter().all(|&x| x < CEILING);
            return Ok((x, within_range));
        }
    }
    Ok((x, false))
}

/// `f64::max` without its care for NaN, which slows a loop.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
