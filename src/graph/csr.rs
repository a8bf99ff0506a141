//! Compressed sparse rows, and the weighted, directed graph that they hold.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::nodes::{check_nodes, values_or_ones};
use super::rows::group;
use crate::support::error::{Result, require};
use crate::support::memory::prefetch;
use crate::support::parallel::Control;

/// How many edges ahead [`Csr::dot`] fetches entries.
const LOOKAHEAD: usize = 32;

/// The edges without their probabilities. Networks that differ only in those share it.
#[derive(Debug)]
struct Topology {
    offsets: Vec<u64>,
    targets: Vec<u32>,
}

/// The edges of a graph or the contacts of a log, in one row for each source.
#[derive(Debug)]
pub struct Csr {
    topology: Arc<Topology>,
    probabilities: Vec<f64>,
}

impl Csr {
    pub(super) fn new(offsets: Vec<u64>, targets: Vec<u32>, probabilities: Vec<f64>) -> Self {
        Self {
            topology: Arc::new(Topology { offsets, targets }),
            probabilities,
        }
    }

    /// The same edges with other probabilities. The topology is shared, not copied.
    pub(super) fn with(&self, probabilities: Vec<f64>) -> Self {
        Self {
            topology: self.topology.clone(),
            probabilities,
        }
    }

    #[inline]
    pub fn n_nodes(&self) -> usize {
        self.topology.offsets.len() - 1
    }

    #[inline]
    pub fn n_edges(&self) -> usize {
        self.topology.targets.len()
    }

    /// Nodes plus edges: the work of one pass over the graph.
    pub fn size(&self) -> usize {
        self.n_nodes() + self.n_edges()
    }

    #[inline]
    pub fn nodes(&self) -> Range<u32> {
        0..self.n_nodes() as u32
    }

    /// The positions of a node's out-edges in [`targets`](Self::targets).
    #[inline]
    pub fn span(&self, node: u32) -> Range<usize> {
        self.topology.offsets[node as usize] as usize
            ..self.topology.offsets[node as usize + 1] as usize
    }

    #[inline]
    pub fn degree(&self, node: u32) -> usize {
        let span = self.span(node);
        span.end - span.start
    }

    /// A node's targets and their probabilities.
    #[inline]
    pub fn row(&self, node: u32) -> (&[u32], &[f64]) {
        let span = self.span(node);
        (
            &self.topology.targets[span.clone()],
            &self.probabilities[span],
        )
    }

    /// A node's out-edges as `(target, probability)`.
    #[inline]
    pub fn edges(&self, node: u32) -> impl Iterator<Item = (u32, f64)> + '_ {
        let (targets, probabilities) = self.row(node);
        targets.iter().copied().zip(probabilities.iter().copied())
    }

    /// A node's out-edges, each with the target of the edge that is stored `AHEAD` places later,
    /// for a pass over all rows to prefetch.
    #[inline(always)]
    pub fn edges_with_later<const AHEAD: usize>(
        &self,
        node: u32,
    ) -> impl Iterator<Item = ((u32, f64), u32)> + '_ {
        let span = self.span(node);
        let ahead = AHEAD.min(self.n_edges() - span.end);
        let later = &self.targets()[span.start + ahead..span.end + ahead];
        self.edges(node).zip(later.iter().copied())
    }

    /// `Σ_v p(node, v) x(v)`. `x` has one entry for each node.
    #[inline]
    pub fn dot(&self, node: u32, x: &[f64]) -> f64 {
        let edges = self.edges_with_later::<LOOKAHEAD>(node);
        edges.fold(0.0, |sum, ((v, p), later)| {
            prefetch(x, later as usize);
            sum + p * x[v as usize]
        })
    }

    #[inline]
    pub fn offsets(&self) -> &[u64] {
        &self.topology.offsets
    }

    #[inline]
    pub fn targets(&self) -> &[u32] {
        &self.topology.targets
    }

    #[inline]
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    pub fn check_nodes(&self, nodes: &[u32]) -> Result<()> {
        check_nodes(self.n_nodes(), nodes)
    }

    pub fn values_or_ones(&self, values: Option<&[f64]>) -> Result<Vec<f64>> {
        values_or_ones(self.n_nodes(), values)
    }
}

/// Invariants, checked by [`Graph::new`] and relied on by the kernels:
///
/// - `offsets` rises from 0 to the number of edges, and there are fewer than `u32::MAX` nodes;
/// - each row's targets are node indices, strictly ascending, and never the row's own node;
/// - each probability is in (0, 1].
#[derive(Debug)]
pub struct Graph(Csr);

impl Deref for Graph {
    type Target = Csr;

    #[inline(always)]
    fn deref(&self) -> &Csr {
        &self.0
    }
}

impl Graph {
    pub fn new(offsets: Vec<u64>, targets: Vec<u32>, probabilities: Vec<f64>) -> Result<Self> {
        require(
            offsets.first() == Some(&0)
                && offsets.last() == Some(&(targets.len() as u64))
                && offsets.is_sorted(),
            "the row offsets do not match the edges",
        )?;
        require(offsets.len() <= u32::MAX as usize, "too many nodes")?;
        let graph = Self::checked(Csr::new(offsets, targets, probabilities))?;
        let proper = |node: u32| {
            let row = graph.row(node).0;
            row.is_sorted_by(|a, b| a < b)
                && row.last().is_none_or(|&v| (v as usize) < graph.n_nodes())
                && row.binary_search(&node).is_err()
        };
        require(
            graph.nodes().all(proper),
            "a row has an unknown, repeated or unsorted target, or a self-loop",
        )?;
        Ok(graph)
    }

    /// A graph from distinct `(source, target, probability)` edges in any order.
    pub fn from_edges(n_nodes: usize, edges: &[(u32, u32, f64)]) -> Result<Self> {
        let mut edges = edges.to_vec();
        edges.sort_by_key(|&(source, target, _)| (source, target));
        let offsets = (0..=n_nodes)
            .map(|node| edges.partition_point(|edge| (edge.0 as usize) < node) as u64)
            .collect();
        let (targets, probabilities) = edges.iter().map(|&(_, v, p)| (v, p)).unzip();
        Self::new(offsets, targets, probabilities)
    }

    pub fn with_probabilities(&self, probabilities: Vec<f64>) -> Result<Self> {
        Self::checked(self.with(probabilities))
    }

    fn checked(rows: Csr) -> Result<Self> {
        require(
            rows.probabilities.len() == rows.n_edges(),
            "every edge needs one probability",
        )?;
        require(
            rows.probabilities.iter().all(|&p| p > 0.0 && p <= 1.0),
            "a probability is outside (0, 1]",
        )?;
        Ok(Self(rows))
    }

    /// The graph with every edge turned round. It uses only the calling thread, which may
    /// therefore hold a lock that other tasks of the pool wait for.
    pub fn transpose(&self, control: &Control) -> Result<Self> {
        self.transpose_on(1, control)
    }

    /// The same on some `threads` of the pool.
    pub fn transpose_on(&self, threads: usize, control: &Control) -> Result<Self> {
        let offsets = self.offsets();
        let entries = |edges: Range<usize>| {
            let mut source = offsets.partition_point(|&offset| offset <= edges.start as u64) - 1;
            edges.map(move |edge| {
                while offsets[source + 1] <= edge as u64 {
                    source += 1;
                }
                (source as u32, self.probabilities[edge])
            })
        };
        let rows = group(self.n_nodes(), self.targets(), entries, threads, control)?;
        let rows = Csr::new(rows.offsets, rows.columns, rows.probabilities);
        Ok(Self(rows))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn broken_invariants_are_refused() {
        for edge in [
            (0, 0, 0.5),
            (0, 2, 0.5),
            (2, 0, 0.5),
            (0, 1, 0.0),
            (0, 1, 1.5),
            (0, 1, f64::NAN),
        ] {
            assert!(Graph::from_edges(2, &[edge]).is_err(), "{edge:?}");
        }
        assert!(Graph::from_edges(2, &[(0, 1, 0.5), (0, 1, 0.5)]).is_err());
        assert!(Graph::new(vec![], vec![], vec![]).is_err());
        assert!(Graph::new(vec![0, 2, 1], vec![1], vec![0.5]).is_err());
    }

    #[test]
    fn the_transpose_lists_in_edges_by_source() {
        let graph = Graph::from_edges(3, &[(2, 1, 0.25), (0, 1, 0.5), (1, 0, 1.0)]).unwrap();
        let incoming = graph.transpose(&Control::default()).unwrap();
        assert_eq!(incoming.row(1), (&[0, 2][..], &[0.5, 0.25][..]));
        assert_eq!(incoming.degree(2), 0);
    }

    #[test]
    fn other_probabilities_share_the_topology() {
        let graph = Graph::from_edges(3, &[(0, 1, 0.5), (1, 2, 1.0)]).unwrap();
        let scaled = graph.with_probabilities(vec![0.25, 0.5]).unwrap();
        assert!(std::ptr::eq(scaled.targets(), graph.targets()));
        assert_eq!(scaled.row(1), (&[2][..], &[0.5][..]));
        assert!(graph.with_probabilities(vec![0.25]).is_err());
        assert!(graph.with_probabilities(vec![0.25, 0.0]).is_err());
    }
}
