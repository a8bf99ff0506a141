//! Graphs and contact logs, together with what the kernels compute from them once and use in many
//! calls.

use std::sync::Arc;

use rayon::prelude::*;

use super::independent_cascade::IndependentCascade;
use super::line::{LONGEST, Line, length};
use crate::graph::Graph;
use crate::graph::contact_log::ContactLog;
use crate::linalg::Matrix;
use crate::support::cache::Cached;
use crate::support::error::Result;
use crate::support::memory::{collected, copied, filled};
use crate::support::parallel::Control;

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
        (self.reversed).get_or_compute(|| self.matrix.transposed_in_parallel(control).map(reversed))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contact {
    pub tick: u64,
    pub source: u32,
    pub target: u32,
}

/// The contacts of positive probability in the order of time, on one line of hazards.
#[derive(Debug)]
pub struct TimeOrder {
    pub contacts: Arc<Vec<Contact>>,
    pub line: Line,
}

#[derive(Debug)]
pub struct PreparedLog {
    log: ContactLog,
    line: Line,
    /// The contacts of the time order, which logs with other probabilities may share.
    possible: Arc<Cached<Arc<Vec<Contact>>>>,
    time_order: Cached<TimeOrder>,
}

impl PreparedLog {
    pub fn new(log: ContactLog) -> Self {
        Self {
            line: match log.ends() {
                None => Line::new(log.offsets(), |i| log.probabilities()[i], length),
                Some(_) => Line::uneven(log.offsets(), |i| log.hazard(i).min(LONGEST)),
            },
            log,
            possible: Arc::default(),
            time_order: Cached::default(),
        }
    }

    /// The same contacts with other probabilities.
    pub fn with_probabilities(&self, probabilities: Vec<f64>) -> Result<Self> {
        let mut other = Self::new(self.log.with_probabilities(probabilities)?);
        let mut pairs = (self.log.probabilities().iter()).zip(other.log.probabilities());
        if pairs.all(|(&own, &other)| (own > 0.0) == (other > 0.0)) {
            other.possible = self.possible.clone();
        }
        Ok(other)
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
            let contacts = self
                .possible
                .get_or_compute(|| self.sorted(control))?
                .clone();
            let (all, offsets) = (self.log.probabilities(), [0, contacts.len() as u64]);
            let mut possible = all.iter().filter(|&&p| p > 0.0);
            let first = possible.next().copied().unwrap_or(0.0);
            if possible.all(|&p| p == first) {
                let line = Line::new(&offsets, |_| first, length);
                return Ok(TimeOrder { contacts, line });
            }
            // The contacts of one source come in the order of its row.
            let mut next = copied(self.log.offsets());
            let probabilities = collected(contacts.iter().map(|contact| {
                let next = &mut next[contact.source as usize];
                while all[*next as usize] == 0.0 {
                    *next += 1;
                }
                *next += 1;
                all[*next as usize - 1]
            }));
            control.check()?;
            let line = Line::of_lengths(probabilities, length);
            Ok(TimeOrder { contacts, line })
        })
    }

    fn sorted(&self, control: &Control) -> Result<Arc<Vec<Contact>>> {
        let (log, mut count) = (&self.log, 0);
        let mut contacts = filled(Contact::default(), log.n_edges());
        for source in log.nodes() {
            control.check()?;
            for i in log.span(source).filter(|&i| log.probabilities()[i] > 0.0) {
                let (tick, target) = (log.ticks()[i], log.targets()[i]);
                contacts[count] = Contact {
                    tick,
                    source,
                    target,
                };
                count += 1;
            }
        }
        contacts.truncate(count);
        contacts.par_sort_unstable_by_key(|c| {
            u128::from(c.tick) << 64 | u128::from(c.source) << 32 | u128::from(c.target)
        });
        control.check()?;
        Ok(Arc::new(contacts))
    }
}
