//! Leading eigenvectors and damped sums of two kinds of walk: all walks, whose matrix is P, and
//! those that never turn straight back, whose matrix is the non-backtracking matrix.
//!
//! Both are solved one strongly connected component at a time, so that neither matrix need be
//! irreducible. Values that cross components are kept as logarithms, because along a chain they
//! can grow or shrink past the range of a float.
//!
//! The eigenvalue is the largest of the components'. The eigenvector starts on each component with
//! that eigenvalue that no other such component reaches. The nodes that reach one score by their
//! walks to it, and all others score 0.

mod iteration;
mod non_backtracking;
mod part;

use self::iteration::{Effort, Leading};
use self::part::{Part, TIED, Walks, log_sum, project_ones};
use crate::graph::Graph;
use crate::graph::components::Components;
use crate::linalg::matrix::Matrix;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, filled, zeroed};
use crate::support::parallel::Control;

pub use non_backtracking::{NonBacktracking, mean_branching};
pub use part::AllWalks;

const LOG_ZERO: f64 = f64::NEG_INFINITY;

pub struct Approximate<T> {
    pub value: T,
    pub converged: bool,
}

/// The leading eigenvalue. It is exactly 0 if no walk of this kind goes on for ever.
pub fn eigenvalue<W: Walks>(matrix: &Matrix, control: &Control) -> Result<Approximate<f64>> {
    Ok(Split::new(matrix, control)?.leaders::<W>()?.0)
}

/// The logarithms of the nodes' scores in the leading eigenvector, or None if its eigenvalue is 0.
pub fn eigenvector<W: Walks>(
    matrix: &Matrix,
    control: &Control,
) -> Result<Option<Approximate<Vec<f64>>>> {
    let split = Split::new(matrix, control)?;
    let (eigenvalue, leaders) = split.leaders::<W>()?;
    if leaders.is_empty() {
        return Ok(None);
    }
    let mut leads = zeroed::<bool>(split.components.count());
    leaders.iter().for_each(|(c, _)| leads[*c] = true);
    let reached = split.reached_from(&leads)?;
    let mut logs = filled(LOG_ZERO, matrix.graph().n_nodes());
    for (c, mut own) in leaders.into_iter().filter(|(c, _)| !reached[*c]) {
        project_ones(&mut own.logs);
        for &v in split.components.members(c) {
            logs[v as usize] = own.logs[split.places[v as usize].index as usize];
        }
    }
    let others = (0..leads.len()).filter(|&c| !leads[c] && !reached[c]);
    let converged = split.solve::<W>(others, -eigenvalue.value.ln(), LOG_ZERO, &mut logs)?;
    Ok(Some(Approximate {
        value: logs,
        converged: converged && eigenvalue.converged,
    }))
}

/// The logarithm of each node's sum over its walks, the empty one included, where each edge weighs
/// its probability times `exp(log_factor)`. The factor is below the eigenvalue's reciprocal.
pub fn damped_sums<W: Walks>(
    matrix: &Matrix,
    log_factor: f64,
    control: &Control,
) -> Result<Approximate<Vec<f64>>> {
    let split = Split::new(matrix, control)?;
    let mut value = filled(LOG_ZERO, matrix.graph().n_nodes());
    let converged = split.solve::<W>(0..split.components.count(), log_factor, 0.0, &mut value)?;
    Ok(Approximate { value, converged })
}

/// A node's component, and its position among that component's nodes in ascending order.
#[derive(Clone, Copy, Default)]
struct Place {
    component: u32,
    index: u32,
}

/// The components that tie for the leading eigenvalue, by their numbers.
type Leaders = Vec<(usize, Leading)>;

struct Split<'a> {
    graph: &'a Graph,
    components: &'a Components,
    places: Vec<Place>,
    effort: Effort<'a>,
}

impl<'a> Split<'a> {
    fn new(matrix: &'a Matrix, control: &'a Control) -> Result<Self> {
        let (graph, components) = (matrix.graph(), matrix.components(control)?);
        let mut places = filled(Place::default(), graph.n_nodes());
        for c in 0..components.count() {
            for &v in components.members(c) {
                places[v as usize].component = c as u32;
            }
        }
        let mut sizes = zeroed::<u32>(components.count());
        for place in &mut places {
            place.index = sizes[place.component as usize];
            sizes[place.component as usize] += 1;
        }
        Ok(Self {
            graph,
            components,
            places,
            effort: Effort::new(graph.size(), control),
        })
    }

    fn part(&self, component: usize, members: &[u32]) -> Result<Part> {
        let place = |v: u32| {
            let place = self.places[v as usize];
            (place.component as usize == component).then_some(place.index)
        };
        Part::new(self.graph, members, place, self.effort.control)
    }

    fn leaders<W: Walks>(&self) -> Result<(Approximate<f64>, Leaders)> {
        // `doubtful` bounds the eigenvalues that did not converge.
        let (mut value, mut doubtful) = (0.0f64, 0.0f64);
        let mut leaders = Buffer::new();
        for c in self.components.cyclic() {
            let part = self.part(c, &self.components.sorted_members(c))?;
            let to_beat = value * (1.0 - 2.0 * TIED) / part.scale;
            let Some(mut own) = W::leading(&part.graph, to_beat, self.effort)? else {
                continue;
            };
            // The smallest float stands for an eigenvalue that underflows.
            own.value = (own.value * part.scale).max(f64::from_bits(1));
            if !own.converged {
                doubtful = doubtful.max(own.upper * part.scale);
            }
            value = value.max(own.value);
            if own.value >= value * (1.0 - TIED) {
                leaders.push((c, own));
            }
        }
        leaders.retain(|(_, own)| own.value >= value * (1.0 - TIED));
        let converged = doubtful <= value * (1.0 - TIED);
        Ok((Approximate { value, converged }, leaders.into()))
    }

    /// For each component, whether a walk leads to it from another one among the `marked`.
    fn reached_from(&self, marked: &[bool]) -> Result<Vec<bool>> {
        let mut reached = zeroed::<bool>(marked.len());
        for c in (0..marked.len()).rev() {
            if !(marked[c] || reached[c]) {
                continue;
            }
            for &u in self.components.members(c) {
                self.effort.control.check()?;
                for &v in self.graph.row(u).0 {
                    let other = self.places[v as usize].component as usize;
                    reached[other] |= other != c;
                }
            }
        }
        Ok(reached)
    }

    /// Fills in `logs` for `components`, which come after those that they reach. A walk may end
    /// anywhere with `exp(log_end)`, or leave its component for a node whose sum is known. Says
    /// whether all sums converged.
    fn solve<W: Walks>(
        &self,
        components: impl Iterator<Item = usize>,
        log_factor: f64,
        log_end: f64,
        logs: &mut [f64],
    ) -> Result<bool> {
        let mut converged = true;
        for c in components {
            self.effort.control.check()?;
            // The component's own nodes are still at `LOG_ZERO`, which hides the edges to them.
            let leaving = |&u: &u32| {
                let known = (self.graph.edges(u)).filter(|&(v, _)| logs[v as usize] > LOG_ZERO);
                let terms = known.map(|(v, p)| (log_factor + p.ln()) + logs[v as usize]);
                log_sum(terms.chain([log_end]))
            };
            if let [node] = self.components.members(c) {
                logs[*node as usize] = leaving(node);
                continue;
            }
            let members = self.components.sorted_members(c);
            let mut ends = collected(members.iter().map(leaving));
            let largest = ends.iter().copied().fold(LOG_ZERO, f64::max);
            if largest == LOG_ZERO {
                continue;
            }
            (ends.iter_mut()).for_each(|end| *end = (*end - largest).exp());
            let part = self.part(c, &members)?;
            let factor = (log_factor + part.scale.ln()).exp().min(f64::MAX);
            let (sums, settled) = W::sums(&part.graph, factor, &ends, self.effort)?;
            converged &= settled;
            for (&v, sum) in members.iter().zip(sums) {
                logs[v as usize] = largest + sum.ln();
            }
        }
        Ok(converged)
    }
}
