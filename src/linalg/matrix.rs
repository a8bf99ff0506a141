//! The matrix P of a graph's probabilities, which keeps what has been computed from it.

use std::sync::{Arc, Mutex};

use super::spectral::{Spectrum, proved_quiet};
use crate::graph::Graph;
use crate::graph::components::Components;
use crate::support::cache::Cached;
use crate::support::error::Result;
use crate::support::parallel::{Control, WORTH_SHARING};

#[derive(Debug)]
pub struct Matrix {
    graph: Arc<Graph>,
    transposed: Cached<Arc<Graph>>,
    /// Keeps threads that need the transpose at the same moment from each building a copy.
    transposing: Mutex<()>,
    /// They depend on the topology alone, so matrices on the same one share them.
    components: Arc<Cached<Arc<Components>>>,
    quiet: Cached<bool>,
    spectrum: Cached<Spectrum>,
}

impl Matrix {
    pub fn new(graph: Arc<Graph>) -> Self {
        Self {
            graph,
            transposed: Cached::default(),
            transposing: Mutex::default(),
            components: Arc::default(),
            quiet: Cached::default(),
            spectrum: Cached::default(),
        }
    }

    /// The matrix of other probabilities on the same topology.
    pub fn with_probabilities(&self, probabilities: Vec<f64>) -> Result<Self> {
        Ok(Self {
            components: self.components.clone(),
            ..Self::new(self.graph.with_probabilities(probabilities)?.into())
        })
    }

    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The graph with every edge turned round: a node's row lists its in-edges.
    pub fn transposed(&self, control: &Control) -> Result<&Arc<Graph>> {
        if let Some(known) = self.transposed.get() {
            return Ok(known);
        }
        let _only_builder = self.transposing.lock();
        self.transposed
            .get_or_compute(|| self.graph.transpose(control).map(Arc::new))
    }

    /// As [`transposed`](Self::transposed), on all threads, for a caller that prepares their work.
    pub fn transposed_in_parallel(&self, control: &Control) -> Result<&Arc<Graph>> {
        let threads = rayon::current_num_threads().min(1 + self.graph.size() / WORTH_SHARING);
        self.transposed
            .get_or_compute(|| self.graph.transpose_on(threads, control).map(Arc::new))
    }

    pub fn components(&self, control: &Control) -> Result<&Arc<Components>> {
        self.components
            .get_or_compute(|| Components::new(&self.graph, control).map(Arc::new))
    }

    /// See [`proved_quiet`]. A few sweeps do for most quiet graphs, and the spectrum takes many.
    pub fn proved_quiet(&self, control: &Control) -> Result<bool> {
        self.proved_quiet_within(4, control)
    }

    /// As [`proved_quiet`](Self::proved_quiet), for a caller who knows that the graph is likely to
    /// be quiet. The first answer stays.
    pub fn proved_quiet_within(&self, sweeps: usize, control: &Control) -> Result<bool> {
        let prove = || proved_quiet(&self.graph, sweeps, control);
        self.quiet.get_or_compute(prove).copied()
    }

    pub fn spectrum(&self, control: &Control) -> Result<&Spectrum> {
        self.spectrum
            .get_or_compute(|| Spectrum::new(&self.graph, self.components(control)?, control))
    }

    /// The spectrum, if it has already been computed.
    pub fn known_spectrum(&self) -> Option<&Spectrum> {
        self.spectrum.get()
    }
}
