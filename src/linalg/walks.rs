//! Walk sums: what a node would reach if no two routes ever met.
//!
//! `K(u) = Σ_v p(u,v) (value(v) + K(v))` is an upper bound on both the spread and Viral Centrality.
//! It is finite where every component in reach has an eigenvalue below 1, or when cut to a number
//! of steps. Components are solved one at a time, each after those that it reaches, so that an
//! acyclic graph takes one pass.

use super::matrix::Matrix;
use super::spectral::QUIET;
use super::vectors::{UNBOUNDED, add, multiply};
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::memory::{Buffer, copied, filled, zeroed};
use crate::support::parallel::{Control, WORTH_SHARING, fill};

/// The relative change at which a walk sum is exact to rounding.
const ROUNDING: f64 = 1e-15;
/// A component counts as unbounded if it has not settled after as many sweeps as would visit this
/// many edges of the whole graph, and at least `FEWEST_SWEEPS`.
const WORK: usize = 200_000_000;
const FEWEST_SWEEPS: usize = 1000;
/// The blocks in which a large component is updated.
const MOST_BLOCKS: usize = 16;
/// Components of up to this many nodes are solved by elimination, however near to critical.
const ELIMINATED: usize = 32;
/// Sums cut to `r` steps are kept for `r` up to this, and beyond while they fit in `LEVEL_CELLS`.
const FEWEST_LEVELS: usize = 48;
const LEVEL_CELLS: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

/// `Σ_t Pᵗ first` over `t` from 0, to a relative `tolerance`; backward, with P transposed.
/// With `terms`, the sum may be cut to that many terms, and is at least the cut sum.
pub fn series(
    matrix: &Matrix,
    direction: Direction,
    first: &[f64],
    terms: Option<u64>,
    tolerance: f64,
    control: &Control,
) -> Result<Vec<f64>> {
    let graph = matrix.graph();
    let rows = match direction {
        Direction::Forward => graph,
        Direction::Backward => matrix.transposed(control)?,
    };
    if let Some(terms) = terms.filter(|&terms| terms <= FEWEST_LEVELS as u64) {
        let mut sum = copied(first);
        for _ in 1..terms {
            control.check()?;
            sum = add(first, &multiply(rows, &sum));
        }
        return Ok(sum);
    }
    let spectrum = match matrix.proved_quiet(control)? {
        true => None,
        false => Some(matrix.spectrum(control)?),
    };
    let components = matrix.components(control)?;
    let count = components.count();
    let mut sum = filled(0.0, graph.n_nodes());
    for i in 0..count {
        let component = if direction == Direction::Forward {
            i
        } else {
            count - 1 - i
        };
        let (upper, diverges) = spectrum.map_or((QUIET, false), |spectrum| {
            (spectrum.uppers[component], spectrum.diverges[component])
        });
        let system = System {
            rows,
            first,
            members: components.members(component),
            // The terms shrink by about the eigenvalue, so the remainder is the change over this
            // gap.
            tolerance: (tolerance * (1.0 - upper)).max(ROUNDING),
        };
        if !system.solve(&mut sum, diverges, control)? {
            system
                .members
                .iter()
                .for_each(|&v| sum[v as usize] = f64::INFINITY);
        }
    }
    sum.iter_mut().for_each(|x| *x = x.min(UNBOUNDED));
    Ok(sum)
}

/// The equations `sum = first + P sum` of one component.
struct System<'a> {
    rows: &'a Graph,
    first: &'a [f64],
    members: &'a [u32],
    tolerance: f64,
}

impl System<'_> {
    fn next(&self, node: u32, sum: &[f64]) -> f64 {
        match self.first[node as usize] {
            UNBOUNDED.. => f64::INFINITY,
            first => first + self.rows.dot(node, sum),
        }
    }

    /// Solves by taking out one node after another, passing its edges on to the nodes that point at
    /// it. Says whether the sums are finite.
    fn eliminate(&self, sum: &mut [f64]) -> bool {
        let count = self.members.len();
        // Each row holds the probabilities within the component, then the constant term.
        let row = |&node: &u32| -> Vec<f64> {
            let (targets, probabilities) = self.rows.row(node);
            let p = |member| {
                targets
                    .binary_search(member)
                    .map_or(0.0, |edge| probabilities[edge])
            };
            self.members
                .iter()
                .map(p)
                .chain([self.next(node, sum)])
                .collect()
        };
        let mut rows: Vec<_> = self.members.iter().map(row).collect();
        for pivot in 0..count {
            let mut own = std::mem::take(&mut rows[pivot]);
            let escape = 1.0 - std::mem::take(&mut own[pivot]);
            if escape <= 0.0 || own[count] >= UNBOUNDED {
                return false;
            }
            own.iter_mut().for_each(|entry| *entry /= escape);
            for other in rows.iter_mut().filter(|other| !other.is_empty()) {
                let p = std::mem::take(&mut other[pivot]);
                other
                    .iter_mut()
                    .zip(&own)
                    .for_each(|(entry, own)| *entry += p * own);
            }
            rows[pivot] = own;
        }
        for (&node, row) in self.members.iter().zip(&rows) {
            sum[node as usize] = row[count];
        }
        rows.iter().all(|row| row[count] < UNBOUNDED)
    }

    /// Whether the sums are finite.
    fn solve(&self, sum: &mut [f64], diverges: bool, control: &Control) -> Result<bool> {
        if let &[node] = self.members {
            sum[node as usize] = self.next(node, sum);
            return Ok(true);
        }
        if diverges {
            return Ok(self.members.iter().all(|&v| self.next(v, sum) == 0.0));
        }
        if self.members.len() <= ELIMINATED {
            control.check()?;
            return Ok(self.eliminate(sum));
        }
        let work = self
            .members
            .iter()
            .map(|&v| self.rows.degree(v) + 2)
            .sum::<usize>();
        // Each update is used at once, as in Gauss–Seidel, which saves sweeps. A large component
        // is updated block by block, so that threads can share a block.
        let blocks = (work / WORTH_SHARING).min(MOST_BLOCKS);
        let mut members = copied(self.members);
        let mut fresh = vec![0.0];
        if blocks > 0 {
            members.sort_unstable();
            fresh = zeroed(members.len().div_ceil(blocks));
        }
        for &v in &members {
            sum[v as usize] = self.first[v as usize];
        }
        for _ in 0..(WORK / self.rows.size()).max(FEWEST_SWEEPS) {
            control.check()?;
            let mut settled = true;
            for block in members.chunks(fresh.len()) {
                match block {
                    &[v] => fresh[0] = self.next(v, sum),
                    _ => fill(&mut fresh[..block.len()], work, |i| {
                        self.next(block[i], sum)
                    }),
                }
                for (&v, &new) in block.iter().zip(&fresh) {
                    if new >= UNBOUNDED {
                        return Ok(false);
                    }
                    settled &= new - sum[v as usize] <= self.tolerance * new;
                    sum[v as usize] = new;
                }
            }
            if settled {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// K for a cascade with or without a limit on its steps.
pub struct Walks {
    /// `levels[r]` is K cut to `r` steps; without a limit, K itself is the only level.
    levels: Vec<Vec<f64>>,
    /// K itself, where the levels stop short of the limit and have not settled.
    uncut: Option<Vec<f64>>,
    limited: bool,
}

impl Walks {
    pub fn new(
        matrix: &Matrix,
        values: &[f64],
        steps: Option<u64>,
        control: &Control,
    ) -> Result<Self> {
        Self::within(matrix, values, steps, ROUNDING, control)
    }

    /// As [`new`](Self::new), with the sums over all steps only to a relative `tolerance`.
    pub fn within(
        matrix: &Matrix,
        values: &[f64],
        steps: Option<u64>,
        tolerance: f64,
        control: &Control,
    ) -> Result<Self> {
        let graph = matrix.graph();
        let uncut = || {
            let first = multiply(graph, values);
            series(matrix, Direction::Forward, &first, None, tolerance, control)
        };
        let Some(steps) = steps else {
            return Ok(Self {
                levels: vec![uncut()?],
                uncut: None,
                limited: false,
            });
        };
        let room = (LEVEL_CELLS / (graph.n_nodes() + 16)).min(WORK / (graph.size() + 1));
        let mut levels = Buffer::new();
        levels.push(zeroed(graph.n_nodes()));
        let mut whole = true;
        while levels.len() as u64 <= steps {
            control.check()?;
            if levels.len() > room.max(FEWEST_LEVELS) {
                whole = false;
                break;
            }
            let last = &levels[levels.len() - 1];
            let next = multiply(graph, &add(values, last));
            if next
                .iter()
                .zip(last)
                .all(|(new, old)| new - old <= ROUNDING * new)
            {
                break;
            }
            levels.push(next);
        }
        Ok(Self {
            levels: levels.into(),
            uncut: if whole { None } else { Some(uncut()?) },
            limited: true,
        })
    }

    /// K with `remaining` steps to go, if it was computed.
    #[inline]
    pub fn with_steps(&self, remaining: u64) -> Option<&[f64]> {
        match self.levels.get(remaining as usize) {
            Some(level) if self.limited => Some(level),
            _ => self.uncut.is_none().then(|| self.deepest()),
        }
    }

    /// K with as many of the steps as were computed.
    #[inline]
    pub fn deepest(&self) -> &[f64] {
        &self.levels[self.levels.len() - 1]
    }

    /// At least K with `remaining` steps to go.
    pub fn at_least(&self, remaining: u64) -> &[f64] {
        let uncut = self.uncut.as_deref();
        self.with_steps(remaining)
            .or(uncut)
            .unwrap_or(self.deepest())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn walks(n: usize, edges: &[(u32, u32, f64)], steps: Option<u64>) -> Walks {
        let matrix = Matrix::new(Graph::from_edges(n, edges).unwrap().into());
        Walks::new(&matrix, &vec![1.0; n], steps, &Control::default()).unwrap()
    }

    #[test]
    fn a_pair_gives_the_geometric_series() {
        let pair = [(0, 1, 0.5), (1, 0, 0.5)];
        assert!((walks(2, &pair, None).deepest()[0] - 1.0).abs() < 1e-14);
        let cut = walks(2, &pair, Some(3));
        assert_eq!(cut.with_steps(1).unwrap(), [0.5, 0.5]);
        assert_eq!(cut.with_steps(3).unwrap(), [0.875, 0.875]);
    }

    #[test]
    fn a_component_of_several_blocks_gives_the_geometric_series() {
        let n = WORTH_SHARING as u32 / 2 + 1;
        for p in [0.05, 0.2] {
            let out = |u| [1, 77, n - 5].map(|jump| (u, (u + jump) % n, p));
            let edges: Vec<_> = (0..n).flat_map(out).collect();
            let exact = 3.0 * p / (1.0 - 3.0 * p);
            let sums = walks(n as usize, &edges, None);
            assert!(
                sums.deepest()
                    .iter()
                    .all(|k| (k / exact - 1.0).abs() < 1e-13)
            );
        }
    }

    #[test]
    fn only_nodes_that_reach_a_critical_component_are_unbounded() {
        let edges = [
            (0, 1, 1e-18),
            (1, 2, 1.0),
            (2, 1, 1.0),
            (2, 3, 0.5),
            (3, 4, 0.25),
        ];
        let sums = walks(5, &edges, None);
        assert_eq!(sums.deepest(), [UNBOUNDED, UNBOUNDED, UNBOUNDED, 0.25, 0.0]);
    }
}
