//! How many observed events each edge rests on, once the rows of a pair are merged.
//!
//! A row of hazard h that rests on k events has the relative variance 1 / k. The hazards of
//! independent rows add up to H, and the merged edge gets the count that gives it their variance:
//! `1 / count = Σ (h / H)² / k`. Where every event brings the same hazard, that is the sum of the k.

use super::csr::Graph;
use super::nodes::check_nodes;
use crate::support::error::{Result, require};
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;
use crate::support::probability::hazard;

/// The range of a finite count.
const FEWEST: f32 = 1e-6;
const MOST: f32 = 1e15;
/// Variances are summed as whole multiples of the inverse of this, so that the order of the rows
/// changes no bit.
const UNITS: f64 = (1u128 << 100) as f64;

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
    let mut variances = zeroed::<u128>(graph.n_edges());
    let mut shared = zeroed::<bool>(graph.n_edges());
    for (row, (&source, &p)) in rows.sources.iter().zip(rows.probabilities).enumerate() {
        control.check()?;
        let Ok(place) = graph.row(source).0.binary_search(&rows.targets[row]) else {
            continue;
        };
        let edge = graph.span(source).start + place;
        let (merged, variance) = (graph.probabilities()[edge], &mut variances[edge]);
        let only_largest = keep_max || merged == 1.0;
        if p == 0.0 || (only_largest && p != merged) {
            continue;
        }
        let part = if p == merged {
            1.0
        } else {
            hazard(p) / hazard(merged)
        };
        let own = (UNITS * part * part / f64::from(counts[row].max(FEWEST))) as u128;
        shared[edge] |= mirrored[row];
        // A variance of 0 would look like an edge that has had no row yet.
        *variance = match only_largest && *variance > 0 {
            true => own.clamp(1, *variance),
            false => variance.saturating_add(own.max(1)),
        };
    }
    let count = |&variance: &u128| match (UNITS / variance as f64) as f32 {
        count if count > MOST => f32::INFINITY,
        count => count,
    };
    Ok(Observations {
        counts: collected(variances.iter().map(count)),
        mirrored: shared,
    })
}
