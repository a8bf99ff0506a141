//! From rows of edges, in any order and with repeats, to a [`Graph`].
//!
//! A radix sort groups the rows by source. Each group is then sorted by target and probability,
//! so that repeats are merged in an order that does not depend on the order of the rows.

use std::ops::Range;

use rayon::prelude::*;

use super::csr::Graph;
use super::nodes::check_nodes;
use super::rows::{Rows, group, shares, spans};
use crate::support::error::{Result, require};
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::probability::{at_rate, hazard, of_hazard};

/// How often something happened, and the smallest pair that it happened to.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Tally {
    pub count: usize,
    pub first: Option<(u32, u32)>,
}

impl Tally {
    fn add(&mut self, count: usize, pair: (u32, u32)) {
        self.count += count;
        self.first.get_or_insert(pair);
    }
}

#[derive(Debug)]
pub struct Assembly {
    pub graph: Graph,
    /// Rows merged into another row of the same pair.
    pub repeats: Tally,
    /// Pairs left out because their probability is 0.
    pub zeros: Tally,
}

/// Builds the graph of rows without self-loops, whose probabilities are in [0, 1]. The rows of one
/// pair combine as independent events, 1 − Π(1 − p), unless `keep_max` keeps the largest.
pub fn assemble(
    n_nodes: usize,
    sources: &[u32],
    targets: &[u32],
    probabilities: &[f64],
    keep_max: bool,
    control: &Control,
) -> Result<Assembly> {
    require(
        sources.len() == targets.len() && sources.len() == probabilities.len(),
        "the edge columns differ in length",
    )?;
    check_nodes(n_nodes, sources)?;
    require(
        probabilities.iter().all(|p| (0.0..=1.0).contains(p)),
        "a probability is outside [0, 1]",
    )?;
    let entries = |rows: Range<usize>| rows.map(|row| (targets[row], probabilities[row]));
    let threads = rayon::current_num_threads();
    let Rows {
        mut offsets,
        columns: mut row_targets,
        probabilities: mut row_probabilities,
    } = group(n_nodes, sources, entries, threads, control)?;
    sort_rows(&offsets, &mut row_targets, &mut row_probabilities, control)?;

    let (mut repeats, mut zeros) = (Tally::default(), Tally::default());
    let (mut read, mut kept) = (0, 0);
    for node in 0..n_nodes {
        let row_end = offsets[node + 1] as usize;
        while read < row_end {
            let pair = (node as u32, row_targets[read]);
            let run = row_targets[read..row_end]
                .iter()
                .take_while(|&&v| v == pair.1);
            let run = run.count();
            let mut p = row_probabilities[read];
            if run > 1 {
                repeats.add(run - 1, pair);
                p = merged(&row_probabilities[read..read + run], keep_max);
            }
            if p > 0.0 {
                (row_targets[kept], row_probabilities[kept]) = (pair.1, p);
                kept += 1;
            } else {
                zeros.add(1, pair);
            }
            read += run;
        }
        offsets[node + 1] = kept as u64;
    }
    row_targets.truncate(kept);
    row_targets.shrink_to_fit();
    row_probabilities.truncate(kept);
    row_probabilities.shrink_to_fit();
    Ok(Assembly {
        graph: Graph::new(offsets, row_targets, row_probabilities)?,
        repeats,
        zeros,
    })
}

/// One probability for the ascending probabilities of one pair.
fn merged(ascending: &[f64], keep_max: bool) -> f64 {
    let positive = &ascending[ascending.partition_point(|&p| p == 0.0)..];
    match positive {
        [] => 0.0,
        [.., largest] if keep_max || positive.len() == 1 => *largest,
        // Only a certain row makes the pair certain, and rounding does not.
        _ => of_hazard(at_rate(positive.iter().map(|&p| hazard(p)).sum(), 1.0)),
    }
}

/// Sorts each row by target and probability, on all threads.
fn sort_rows(
    offsets: &[u64],
    targets: &mut [u32],
    probabilities: &mut [f64],
    control: &Control,
) -> Result<()> {
    // Numbers of 0 or more are ordered as their bits are; `abs` turns -0 into 0.
    let key = |(&v, p): (&u32, &f64)| u128::from(v) << 64 | u128::from(p.abs().to_bits());
    let both = (shares(offsets, targets).into_par_iter()).zip(shares(offsets, probabilities));
    both.try_for_each(|((rows, targets), (_, probabilities))| {
        let mut keys = Buffer::new();
        for (_, span) in spans(offsets, rows) {
            let (targets, probabilities) = (&mut targets[span.clone()], &mut probabilities[span]);
            keys.clear();
            keys.extend(targets.iter().zip(probabilities.iter()).map(key));
            keys.sort_unstable();
            for ((target, p), &key) in targets.iter_mut().zip(probabilities).zip(keys.iter()) {
                (*target, *p) = ((key >> 64) as u32, f64::from_bits(key as u64));
            }
        }
        control.check()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::parallel::with_pool;

    #[test]
    fn repeats_merge_and_zeros_go_on_any_number_of_threads() {
        let sources = [2, 0, 2, 0, 3, 0, 2];
        let targets = [1, 3, 1, 1, 0, 3, 0];
        let probabilities = [0.5, 0.1, 0.5, 0.0, 1.0, -0.0, 0.25];
        for (threads, keep_max, both) in [(1, false, 0.75), (7, true, 0.5)] {
            let control = Control::default();
            let build = || assemble(5, &sources, &targets, &probabilities, keep_max, &control);
            let built = with_pool(Some(threads), |pool| pool.install(build));
            let built = built.unwrap().unwrap();
            assert_eq!(built.graph.offsets(), [0, 1, 1, 3, 4, 4]);
            assert_eq!(built.graph.targets(), [3, 0, 1, 0]);
            assert_eq!(built.graph.probabilities(), [0.1, 0.25, both, 1.0]);
            assert_eq!(
                (built.repeats.count, built.repeats.first),
                (2, Some((0, 3)))
            );
            assert_eq!((built.zeros.count, built.zeros.first), (1, Some((0, 1))));
        }
    }

    #[test]
    fn bad_rows_are_refused() {
        for (source, target, p) in [(2, 0, 0.5), (0, 2, 0.5), (0, 0, 0.5), (0, 1, f64::NAN)] {
            let control = Control::default();
            assert!(assemble(2, &[source], &[target], &[p], true, &control).is_err());
        }
    }
}
