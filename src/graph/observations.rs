//! How many observed events each edge rests on, once the rows of a pair are merged.
//!
//! A row of hazard h that rests on k events has the relative variance 1 / k. The hazards of
//! independent rows add up to H, and the merged edge gets the count that gives it their variance:
//! `1 / count = Σ (h / H)² / k`. Where every event brings the same hazard, that is the sum of the k.

use std::ops::Range;

use super::csr::Graph;
use super::nodes::check_nodes;
use super::rows::group;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, filled, zeroed};
use crate::support::parallel::Control;
use crate::support::probability::hazard;

/// Smaller counts are raised to this, which no weight tells from them.
const FEWEST: f32 = 1e-6;

/// What is known about each edge, or about each row, beside its probability.
#[derive(Debug, Clone)]
pub struct Observations<Counts = Vec<f32>, Flags = Vec<bool>> {
    /// The number of events. It is infinite where the probability is taken to be exact.
    pub counts: Counts,
    /// Whether the opposite direction rests on the same events.
    pub mirrored: Flags,
}

/// The rows that a graph was assembled from.
pub struct ObservedRows<'a> {
    pub sources: &'a [u32],
    pub targets: &'a [u32],
    pub probabilities: &'a [f64],
    pub observations: Observations<&'a [f32], &'a [bool]>,
}

/// The observations of the edges of `graph`. With `keep_max`, and on an edge of probability 1, only
/// the best observed of the rows of that very probability counts.
pub fn merge(
    graph: &Graph,
    rows: &ObservedRows,
    keep_max: bool,
    control: &Control,
) -> Result<Observations> {
    let Observations { counts, mirrored } = rows.observations;
    let lengths = [
        rows.targets.len(),
        rows.probabilities.len(),
        counts.len(),
        mirrored.len(),
    ];
    require(
        lengths == [rows.sources.len(); 4],
        "the edge columns differ in length",
    )?;
    check_nodes(graph.n_nodes(), rows.sources)?;
    // A float holds the number of a row exactly, so it can take the place of the probability.
    let entries = |part: Range<usize>| part.map(|row| (rows.targets[row], row as f64));
    let threads = rayon::current_num_threads();
    let grouped = group(graph.n_nodes(), rows.sources, entries, threads, control)?;
    let mut merged = Observations {
        counts: filled(f32::INFINITY, graph.n_edges()),
        mirrored: zeroed(graph.n_edges()),
    };
    let mut own = Buffer::new();
    for (node, ends) in graph.nodes().zip(grouped.offsets.windows(2)) {
        control.check()?;
        own.clear();
        own.extend((ends[0] as usize..ends[1] as usize).map(|entry| {
            let row = grouped.probabilities[entry] as usize;
            Row {
                target: grouped.columns[entry],
                probability: rows.probabilities[row].abs().to_bits(),
                count: counts[row].max(FEWEST).to_bits(),
                mirrored: mirrored[row],
            }
        }));
        own.retain(|row| row.probability > 0);
        own.sort_unstable();
        for (edge, pair) in graph
            .span(node)
            .zip(own.chunk_by(|a, b| a.target == b.target))
        {
            let only_last = keep_max || graph.probabilities()[edge] == 1.0;
            let counted = if only_last {
                &pair[pair.len() - 1..]
            } else {
                pair
            };
            merged.counts[edge] = pooled(counted);
            merged.mirrored[edge] = counted.iter().any(|row| row.mirrored);
        }
    }
    Ok(merged)
}

/// Positive numbers are ordered as their bits are. Sorted rows add up to the same bits in whatever
/// order they came.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    target: u32,
    probability: u64,
    count: u32,
    mirrored: bool,
}

/// The count of the edge that the `rows` make.
fn pooled(rows: &[Row]) -> f32 {
    if let [only] = rows {
        return f32::from_bits(only.count);
    }
    // The edge's own probability would not do, since it stops short of 1.
    let own = |row: &Row| hazard(f64::from_bits(row.probability));
    let total: f64 = rows.iter().map(own).sum();
    let variance = |row: &Row| (own(row) / total).powi(2) / f64::from(f32::from_bits(row.count));
    rows.iter().map(variance).sum::<f64>().recip() as f32
}
