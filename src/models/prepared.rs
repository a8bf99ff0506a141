//! Graphs and contact logs, together with what the kernels compute from them once and use in many
//! calls.

use std::sync::Arc;

use rayon::prelude::*;

use super::independent_cascade::IndependentCascade;
use super::line::Line;
use crate::graph::Graph;
use crate::graph::contact_log::ContactLog;
use crate::linalg::Matrix;
use crate::support::cache::Cached;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;
use crate::support::probability::hazard;

/// A certain contact is this long on a line. A jump passes it with probability 4e-18.
const CERTAIN: f64 = 40.0;

#[derive(Debug)]
pub struct PreparedGraph {
    matrix: Arc<Matrix>,
    cascade: Cached<Arc<IndependentCascade>>,
    reversed: Cached<Arc<PreparedGraph>>,
}

impl PreparedGraph {
    pub fn new(graph: impl Into<Arc<Graph>>) -> Self {
        Self::of_matrix(Matrix::new(graph.into()))
    }

    /// The network of other probabilities on the same topology.
    pub fn with_probabilities(&self, probabilities: Vec<f64>) -> Result<Self> {
        self.matrix
            .with_probabilities(probabilities)
            .map(Self::of_matrix)
    }

    fn of_matrix(matrix: Matrix) -> Self {
        Self {
            matrix: Arc::new(matrix),
            cascade: Cached::default(),
            reversed: Cached::default(),
        }
    }

    pub fn graph(&self) -> &Graph {
        self.matrix.graph()
    }

    pub fn matrix(&self) -> &Arc<Matrix> {
        &self.matrix
    }

    pub fn cascade(&self, control: &Control) -> Result<&Arc<IndependentCascade>> {
        self.cascade
            .get_or_compute(|| IndependentCascade::new(&self.matrix, 1.0, control).map(Arc::new))
    }

    /// The network with every edge turned round.
    pub fn reversed(&self, control: &Control) -> Result<&Arc<PreparedGraph>> {
        let reversed = |graph: &Arc<Graph>| Arc::new(Self::new(graph.clone()));
        (self.reversed).get_or_compute(|| self.matrix.transposed(control).map(reversed))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contact {
    pub tick: u64,
    pub source: u32,
    pub target: u32,
}

/// The contacts of positive probability in the order of time, on one line of hazards.
#[derive(Debug)]
pub struct TimeOrder {
    pub contacts: Vec<Contact>,
    pub line: Line,
}

#[derive(Debug)]
pub struct PreparedLog {
    log: ContactLog,
    line: Line,
    time_order: Cached<TimeOrder>,
}

impl PreparedLog {
    pub fn new(log: ContactLog) -> Self {
        Self {
            line: Line::new(log.offsets(), |i| log.probabilities()[i], length),
            log,
            time_order: Cached::default(),
        }
    }

    #[inline]
    pub fn log(&self) -> &ContactLog {
        &self.log
    }

    /// The hazards of each node's contacts.
    #[inline]
    pub fn line(&self) -> &Line {
        &self.line
    }

    pub fn time_order(&self, control: &Control) -> Result<&TimeOrder> {
        self.time_order.get_or_compute(|| {
            let log = &self.log;
            let mut contacts = Buffer::with_capacity(log.n_edges());
            // Until the line is laid out, `target` holds the contact's position in the log.
            for source in log.nodes() {
                control.check()?;
                let possible = log.span(source).filter(|&i| log.probabilities()[i] > 0.0);
                contacts.extend(possible.map(|i| Contact {
                    tick: log.ticks()[i],
                    source,
                    target: i as u32,
                }));
            }
            contacts.par_sort_unstable();
            control.check()?;
            let probability = |i: usize| log.probabilities()[contacts[i].target as usize];
            let line = Line::new(&[0, contacts.len() as u64], probability, length);
            control.check()?;
            for contact in contacts.iter_mut() {
                contact.target = log.targets()[contact.target as usize];
            }
            Ok(TimeOrder {
                contacts: contacts.into(),
                line,
            })
        })
    }
}

fn length(probability: f64) -> f64 {
    hazard(probability).min(CERTAIN)
}
