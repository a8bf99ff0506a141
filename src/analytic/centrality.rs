//! The centralities that the literature on influential spreaders compares. Each gives one score for
//! every node, in node order.
//!
//! Degree, h-index and k-shell count distinct neighbours, whatever the direction or probability of
//! an edge. The others count walks along out-edges, weighted by their probabilities, and the squares
//! of each one's scores add up to 1.

use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::linalg::perron::{self, AllWalks, Approximate, NonBacktracking};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, zeroed};
use crate::support::parallel::{Control, map_tasks};
use crate::support::sum::Sum;

pub fn degree(matrix: &Matrix, control: &Control) -> Result<Vec<u32>> {
    Undirected::new(matrix, control)?.degrees(control)
}

/// The largest h such that h neighbours have a degree of h or more (Lü et al., 2016).
pub fn h_index(matrix: &Matrix, control: &Control) -> Result<Vec<u32>> {
    let graph = Undirected::new(matrix, control)?;
    let degrees = graph.degrees(control)?;
    map_tasks(degrees.len(), control, Buffer::<u32>::new, |counts, u| {
        let most = degrees[u];
        counts.clear();
        counts.resize(most as usize + 1, 0);
        graph.for_neighbours(u as u32, |v| {
            counts[degrees[v as usize].min(most) as usize] += 1;
        });
        let mut at_least = 0;
        let found = (0..=most).rev().find(|&h| {
            at_least += counts[h as usize];
            at_least >= h
        });
        Ok(found.unwrap_or(0))
    })
}

/// The largest k such that the node lies in a subgraph whose degrees are all k or more.
///
/// Nodes are taken off in order of their remaining degree, which a bucket sort keeps up to date in
/// constant time for each edge (Batagelj and Zaveršnik, 2003).
pub fn k_shell(matrix: &Matrix, control: &Control) -> Result<Vec<u32>> {
    let graph = Undirected::new(matrix, control)?;
    let mut degrees = graph.degrees(control)?;
    let mut order = collected(graph.out.nodes());
    order.sort_unstable_by_key(|&v| degrees[v as usize]);
    let mut places = zeroed::<u32>(order.len());
    (order.iter().zip(0..)).for_each(|(&v, place)| places[v as usize] = place);
    let most = order.last().map_or(0, |&v| degrees[v as usize]);
    let start = |k: u32| order.partition_point(|&v| degrees[v as usize] < k) as u32;
    let mut starts = collected((0..=most).map(start));
    for next in 0..order.len() {
        control.check()?;
        let shell = degrees[order[next] as usize];
        graph.for_neighbours(order[next], |v| {
            let degree = &mut degrees[v as usize];
            if *degree > shell {
                // The node moves to the front of its bucket, and the bucket then starts behind it.
                let front = &mut starts[*degree as usize];
                let displaced = order[*front as usize];
                order.swap(*front as usize, places[v as usize] as usize);
                places.swap(displaced as usize, v as usize);
                *front += 1;
                *degree -= 1;
            }
        });
    }
    Ok(degrees)
}

/// The simple undirected graph, read from the out-edges and the in-edges.
struct Undirected<'a> {
    out: &'a Graph,
    incoming: &'a Graph,
}

impl<'a> Undirected<'a> {
    fn new(matrix: &'a Matrix, control: &Control) -> Result<Self> {
        Ok(Self {
            out: matrix.graph(),
            incoming: matrix.transposed(control)?,
        })
    }

    /// Visits each neighbour once, by merging two ascending rows.
    fn for_neighbours(&self, node: u32, mut visit: impl FnMut(u32)) {
        let (mut a, mut b) = (self.out.row(node).0, self.incoming.row(node).0);
        while let (Some(&u), Some(&v)) = (a.first(), b.first()) {
            visit(u.min(v));
            (a, b) = (&a[usize::from(u <= v)..], &b[usize::from(v <= u)..]);
        }
        a.iter().chain(b).copied().for_each(visit);
    }

    fn degrees(&self, control: &Control) -> Result<Vec<u32>> {
        let count = |(): &mut (), u: usize| {
            let mut count = 0;
            self.for_neighbours(u as u32, |_| count += 1);
            Ok(count)
        };
        map_tasks(self.out.n_nodes(), control, || (), count)
    }
}

/// Katz's attenuation is this share of its largest possible value, 1 / λ.
const DAMPING: f64 = 0.85;
/// The last bits of a score are rounded off. They depend on the order of the sums, and would break
/// the ties between nodes in symmetric positions.
const NOISY_BITS: u32 = 16;

type Scores = Approximate<Vec<f64>>;

/// `λ x = P x`, or None if λ is 0.
pub fn eigenvector(matrix: &Matrix, control: &Control) -> Result<Option<Scores>> {
    Ok(perron::eigenvector::<AllWalks>(matrix, control)?.map(unit_length))
}

/// The centrality of Martin, Zhang and Newman (2014), or None if its eigenvalue is 0.
pub fn non_backtracking(matrix: &Matrix, control: &Control) -> Result<Option<Scores>> {
    Ok(perron::eigenvector::<NonBacktracking>(matrix, control)?.map(unit_length))
}

/// `x = 1 + α P x`, where α is `DAMPING / λ`, or 1 if λ is 0.
pub fn katz(matrix: &Matrix, control: &Control) -> Result<Scores> {
    let eigenvalue = perron::eigenvalue::<AllWalks>(matrix, control)?;
    let log_alpha = match eigenvalue.value {
        0.0 => 0.0,
        value => DAMPING.ln() - value.ln(),
    };
    let mut logs = perron::damped_sums::<AllWalks>(matrix, log_alpha, control)?;
    logs.converged &= eigenvalue.converged;
    Ok(unit_length(logs))
}

fn unit_length(mut logs: Scores) -> Scores {
    let scores = &mut logs.value;
    let largest = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    (scores.iter_mut()).for_each(|score| *score = (*score - largest).exp());
    let length = Sum::of(scores.iter().map(|x| x * x)).value().sqrt();
    for score in scores {
        let bits = (*score / length).to_bits() + (1 << (NOISY_BITS - 1));
        *score = f64::from_bits(bits >> NOISY_BITS << NOISY_BITS);
    }
    logs
}
