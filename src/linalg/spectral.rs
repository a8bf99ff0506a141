//! The leading eigenvalue λ of the probability matrix P, with a proved bracket.
//!
//! λ is the largest of the strongly connected components' eigenvalues. Each component is iterated
//! with a shift, `x ← (P + shift) x`, which breaks periodicity, until the Collatz–Wielandt bounds
//! `min (Px)/x ≤ λ ≤ max (Px)/x` meet.

use super::vectors::multiply;
use crate::graph::Graph;
use crate::graph::components::Components;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, filled, zeroed};
use crate::support::parallel::{Control, WORTH_SHARING, fill};
use crate::support::sum::Sum;

/// The relative width at which the bounds count as met.
const TOLERANCE: f64 = 1e-12;
/// The components share this many edge visits, and each gets at least `FEWEST_SWEEPS` sweeps.
const WORK: usize = 300_000_000;
const FEWEST_SWEEPS: usize = 500;
const MOST_SWEEPS: usize = 1_000_000;
/// Entries of the iterate are kept above this, as the upper bound needs them positive.
const FLOOR: f64 = 1e-280;
/// A plain sum of up to this many terms rounds by about a tenth of `TOLERANCE` at worst.
const SHORT_ROW: usize = 1024;
/// A component that has not settled by this sweep gets the bounds of its column sums.
const COLUMN_SWEEP: usize = 24;
/// A graph whose eigenvalue is at most this is quiet.
pub const QUIET: f64 = 0.5;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Bracket {
    pub lower: f64,
    pub estimate: f64,
    pub upper: f64,
}

#[derive(Debug)]
pub struct Spectrum {
    /// For each component, whether its own eigenvalue is 1 or more...
    pub diverges: Vec<bool>,
    /// ...and an upper bound on that eigenvalue.
    pub uppers: Vec<f64>,
    pub leading: Bracket,
}

impl Spectrum {
    pub fn new(graph: &Graph, components: &Components, control: &Control) -> Result<Self> {
        let mut diverges = zeroed(components.count());
        let mut uppers = zeroed(components.count());
        let (mut leading, mut budget) = (Bracket::default(), WORK);
        let (mut x, mut sums) = (filled(0.0, graph.n_nodes()), Vec::new());
        for c in components.cyclic() {
            let (members, scratch) = (components.sorted_members(c), (&mut x[..], &mut sums));
            let own = iterate(
                graph,
                &members,
                scratch,
                leading.lower,
                &mut budget,
                control,
            )?;
            uppers[c] = own.upper;
            members.iter().for_each(|&v| x[v as usize] = 0.0);
            diverges[c] = own.lower >= 1.0 - 2.0 * TOLERANCE;
            leading = Bracket {
                lower: leading.lower.max(own.lower),
                estimate: leading.estimate.max(own.estimate),
                upper: leading.upper.max(own.upper),
            };
        }
        Ok(Self {
            diverges,
            uppers,
            leading,
        })
    }
}

/// [`Graph::dot`], without the rounding that on a hub would move the bounds past λ or keep them
/// from meeting.
#[inline]
fn accurate_dot(graph: &Graph, node: u32, x: &[f64]) -> f64 {
    if graph.degree(node) <= SHORT_ROW {
        return graph.dot(node, x);
    }
    Sum::of(graph.edges(node).map(|(v, p)| p * x[v as usize])).value()
}

/// Brackets one component's eigenvalue. `x` is zero outside the component, which hides the edges
/// that leave it. A component that cannot beat `to_beat` stops once it is known which side of 1
/// it is on.
fn iterate(
    graph: &Graph,
    members: &[u32],
    (x, sums): (&mut [f64], &mut Vec<Sum>),
    to_beat: f64,
    budget: &mut usize,
    control: &Control,
) -> Result<Bracket> {
    let work = members.iter().map(|&v| graph.degree(v) + 4).sum::<usize>();
    let (mut lower, mut upper, mut estimate) = (0.0f64, f64::INFINITY, 0.0);
    let mut product = zeroed(members.len());
    members.iter().for_each(|&v| x[v as usize] = 1.0);
    for sweep in 0..(*budget / work).clamp(FEWEST_SWEEPS, MOST_SWEEPS) {
        *budget = budget.saturating_sub(work);
        control.check()?;
        fill(&mut product, work, |i| accurate_dot(graph, members[i], x));
        let ratios = || {
            members
                .iter()
                .zip(&product)
                .map(|(&v, y)| y / x[v as usize])
        };
        let (least, most) = ratios().fold((f64::INFINITY, 0.0f64), |(least, most), ratio| {
            (least.min(ratio), most.max(ratio))
        });
        (lower, upper) = (lower.max(least), upper.min(most));
        if sweep < 4 || sweep % 16 == 0 {
            // The geometric mean of the ratios, which on a ring is λ at once.
            let logs: f64 = ratios().map(|r| r.max(f64::MIN_POSITIVE).ln()).sum();
            estimate = (logs / members.len() as f64).exp();
        }
        if sweep == COLUMN_SWEEP {
            let (least, most) = column_sums(graph, members, sums);
            (lower, upper) = (lower.max(least), upper.min(most));
        }
        let nearly = upper * (1.0 - TOLERANCE);
        if sweep >= 128 && sweep.is_power_of_two() && core_reaches(graph, members, x, nearly) {
            lower = lower.max(nearly);
        }
        if lower >= nearly {
            estimate = lower.midpoint(upper);
            break;
        }
        if upper <= to_beat && (upper < 1.0 || lower >= 1.0) {
            break;
        }
        // A small shift suits the usual graph, a large one a nearly periodic one.
        let shift = estimate.max(lower).min(upper) * if sweep < 48 { 0.2 } else { 0.7 };
        let mut largest = f64::MIN_POSITIVE;
        for (&v, y) in members.iter().zip(&mut product) {
            *y += shift * x[v as usize];
            largest = largest.max(*y);
        }
        for (&v, y) in members.iter().zip(&product) {
            x[v as usize] = (y / largest).max(FLOOR);
        }
    }
    Ok(Bracket {
        lower: lower.min(upper),
        estimate: estimate.max(lower).min(upper),
        upper,
    })
}

/// The smallest and the largest column sum within a component. They bracket its eigenvalue too,
/// and meet under the weighted cascade on an undirected network. `sums` is scratch space.
fn column_sums(graph: &Graph, members: &[u32], sums: &mut Vec<Sum>) -> (f64, f64) {
    if sums.is_empty() {
        *sums = filled(Sum::default(), graph.n_nodes());
    }
    (members.iter()).for_each(|&v| sums[v as usize] = Sum::default());
    for (target, p) in members.iter().flat_map(|&v| graph.edges(v)) {
        sums[target as usize] = sums[target as usize].plus(p);
    }
    let own = members.iter().map(|&v| sums[v as usize].value());
    own.fold((f64::INFINITY, 0.0), |(least, most), sum| {
        (sum.min(least), sum.max(most))
    })
}

/// Tries to prove `λ ≥ bound` by trimming `x` to a non-zero `z` with `Pz ≥ bound · z`.
///
/// Far out on a long, weak branch the eigenvector underflows, so the plain lower bound never rises.
fn core_reaches(graph: &Graph, members: &[u32], x: &mut [f64], bound: f64) -> bool {
    let saved = collected(members.iter().map(|&v| x[v as usize]));
    let mut core = Buffer::new();
    for &v in members {
        match x[v as usize] < 1e-30 {
            true => x[v as usize] = 0.0,
            false => core.push(v),
        }
    }
    let work: usize = core.iter().map(|&v| graph.degree(v)).sum();
    let sweeps = (100 * WORTH_SHARING / work.max(1)).clamp(2, 100);
    let settled = core.len() < members.len()
        && (0..sweeps).any(|_| {
            let mut unchanged = true;
            for &v in core.iter() {
                let supported = accurate_dot(graph, v, x) / bound;
                if supported < x[v as usize] {
                    // Trimming a little more than needed ends the sweeps sooner.
                    x[v as usize] = supported * (1.0 - TOLERANCE / 4.0);
                    unchanged = false;
                }
            }
            unchanged
        });
    let proved = settled && core.iter().any(|&v| x[v as usize] > 1e-30);
    for (&v, entry) in members.iter().zip(saved) {
        x[v as usize] = entry;
    }
    proved
}

/// Whether so many `sweeps` of the whole graph prove `λ ≤ QUIET`.
pub fn proved_quiet(graph: &Graph, sweeps: usize, control: &Control) -> Result<bool> {
    let mut x = filled(1.0, graph.n_nodes());
    for _ in 0..sweeps {
        control.check()?;
        let product = multiply(graph, &x);
        if product.iter().zip(&x).all(|(&y, x)| y <= QUIET * x) {
            return Ok(true);
        }
        (x.iter_mut().zip(product)).for_each(|(x, y)| *x = 1.0 + y / QUIET);
    }
    Ok(false)
}

/// Gershgorin's bound on λ: the smaller of the largest row sum and the largest column sum.
pub fn gershgorin_bound(graph: &Graph) -> f64 {
    let mut columns = filled(Sum::default(), graph.n_nodes());
    let mut largest_row = 0.0f64;
    for node in graph.nodes() {
        largest_row = largest_row.max(Sum::of(graph.edges(node).map(|(_, p)| p)).value());
        for (target, p) in graph.edges(node) {
            columns[target as usize] = columns[target as usize].plus(p);
        }
    }
    let largest_column = columns.into_iter().map(Sum::value).fold(0.0, f64::max);
    largest_column.min(largest_row)
}
