//! The four measures that Fink et al. (2023) set beside Viral Centrality.
//!
//! Each gives one score for every node, in node order.

use orx_priority_queue::{PriorityQueue, PriorityQueueDecKey, QuaternaryHeapOfIndices};

use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::{Result, require, unsuitable};
use crate::support::memory::{Buffer, collected, filled, with_room, zeroed};
use crate::support::parallel::{Control, fill};
use crate::support::sum::Sum;

/// Out-strength, `s(u) = Σ_v p(u,v)`: the expected spread after one step.
pub fn out_strength(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    control.check()?;
    Ok(sums(graph, |node| graph.edges(node).map(|(_, p)| p)))
}

/// Diffusion degree, `DD(u) = Σ_v p(u,v) (1 + s(v))`, where `s` is the out-strength.
///
/// It sums all walks of one and two edges, those that return to `u` among them, as in Fink et al.
/// (2023).
pub fn diffusion_degree(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    let strength = out_strength(graph, control)?;
    let walks = |(target, p): (u32, f64)| p * (1.0 + strength[target as usize]);
    control.check()?;
    Ok(sums(graph, |node| graph.edges(node).map(walks)))
}

/// Strengths within this share of each other differ only by rounding, as 0.1 + 0.2 and 0.3 do.
const TIE: f64 = 1e-12;

/// A strength that has fallen to this share of its last full sum is summed afresh, so that what
/// the subtractions lost stays far below [`TIE`], and a node with no edge left gets exactly 0.
const STALE: f64 = 1e-9;

/// What the heap may need for each node while it grows.
const HEAP_BYTES: usize = 56;

/// Each new bound takes in the weakest one in this many of the remaining nodes, and their ties.
const WEAKEST: usize = 16;

struct Strength {
    sum: Sum,
    stale_below: f64,
}

impl Strength {
    fn of(graph: &Graph, node: u32, remains: impl Fn(u32) -> bool) -> Self {
        let kept = graph.edges(node).filter(|&(target, _)| remains(target));
        let sum = Sum::of(kept.map(|(_, p)| p));
        Self {
            sum,
            stale_below: STALE * sum.value(),
        }
    }
}

/// The weighted k-core of Fink et al. (2023): the round, from 1, in which a node is removed.
///
/// Each round removes every node whose out-strength into the remaining nodes is the smallest. A
/// removal lowers the strengths of the node's in-neighbours only. The heap lowers them in place,
/// since a `BinaryHeap` would take an entry for each edge and be many times slower.
///
/// Only strengths up to a `bound` are kept current in the heap. The other nodes wait at infinity,
/// so that the part that moves fits in the cache. The bound rises when a round could reach past it.
pub fn k_core(matrix: &Matrix, control: &Control) -> Result<Vec<u32>> {
    let graph = matrix.graph();
    let mut strengths = Buffer::with_capacity(graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        strengths.push(Strength::of(graph, node, |_| true));
    }
    let incoming = matrix.transposed(control)?;
    let (mut rounds, mut round) = (zeroed(graph.n_nodes()), 0);
    let mut heap = with_room(HEAP_BYTES * graph.n_nodes(), || {
        let mut heap = QuaternaryHeapOfIndices::with_index_bound(graph.n_nodes());
        (graph.nodes()).for_each(|node| heap.push(node, f64::INFINITY));
        heap
    });
    let (mut leaving, mut bound) = (Buffer::new(), f64::NEG_INFINITY);
    while let Some(&(_, least)) = heap.peek() {
        let tied_up_to = least * (1.0 + TIE);
        if tied_up_to > bound {
            let current = |&(node, _): &(u32, f64)| (node, strengths[node as usize].sum.value());
            let mut remaining = collected(heap.as_slice().iter().map(current));
            let (_, nth, _) =
                remaining.select_nth_unstable_by(heap.len() / WEAKEST, |a, b| a.1.total_cmp(&b.1));
            // With the same allowance for ties as above, the next round is sure to start.
            bound = nth.1 * (1.0 + TIE);
            for (node, strength) in remaining.iter().filter(|entry| entry.1 <= bound) {
                heap.try_decrease_key(node, *strength);
            }
            continue;
        }
        round += 1;
        while heap.peek().is_some_and(|top| top.1 <= tied_up_to) {
            leaving.extend(heap.pop_node());
        }
        // A node that leaves gets a strength that never falls to `bound` or `stale_below`, so the
        // loop over edges need not test who has left.
        for &node in leaving.iter() {
            strengths[node as usize].sum = Sum::default().plus(f64::MAX);
        }
        for node in leaving.drain(..) {
            control.check()?;
            rounds[node as usize] = round;
            for (source, p) in incoming.edges(node) {
                let strength = &mut strengths[source as usize];
                strength.sum = strength.sum.plus(-p);
                if strength.sum.value() < strength.stale_below {
                    // The rest of this round's nodes have no round yet, and are subtracted later.
                    *strength = Strength::of(graph, source, |target| rounds[target as usize] == 0);
                }
                if strength.sum.value() <= bound {
                    heap.try_decrease_key(&source, strength.sum.value());
                }
            }
        }
    }
    Ok(rounds)
}

/// The iteration stops once the scores are this close to their limit, summed over all nodes.
const ERROR: f64 = 1e-12;
const MOST_SWEEPS: usize = 100_000;

/// The weighted PageRank of Zhang, Wang and Yan (2022) on the reversed edges, by power iteration.
///
/// `φ(u) = α Σ_v (θ p(u,v) / s(v) + (1 − θ) / d(v)) φ(v) + (α D + 1 − α) / n`, over the edges
/// `u → v`. `s` and `d` are the in-strength and in-degree, the sum is `shares`, and `D` is the
/// score held by the nodes without in-edges, which hand it to all nodes alike.
///
/// `alpha` is the probability of following an edge, and `theta` how much the probabilities count
/// beside the mere presence of an edge.
pub fn pagerank(graph: &Graph, alpha: f64, theta: f64, control: &Control) -> Result<Vec<f64>> {
    require(
        (0.0..1.0).contains(&alpha) && (0.0..=1.0).contains(&theta),
        "alpha must be in [0, 1) and theta in [0, 1]",
    )?;
    let n = graph.n_nodes() as f64;
    let shares = shares(graph, theta, control)?;
    let mut scores = filled(1.0 / n, graph.n_nodes());
    let mut last_change = f64::INFINITY;
    for _ in 0..MOST_SWEEPS {
        control.check()?;
        // A plain sum over a hub's edges would jitter by more than `ERROR` from sweep to sweep.
        let mut next = sums(graph, |node| {
            let edges = graph.row(node).0.iter().zip(&shares[graph.span(node)]);
            edges.map(|(&target, share)| share * scores[target as usize])
        });
        next.iter_mut().for_each(|score| *score *= alpha);
        let jump = (1.0 - Sum::of(next.iter().copied()).value()) / n;
        next.iter_mut().for_each(|score| *score += jump);
        let change: f64 = next.iter().zip(&scores).map(|(a, b)| (a - b).abs()).sum();
        scores = next;
        // A sweep shrinks the change by alpha at least, so a small one that does not is rounding.
        let only_rounding = change <= ERROR && change >= last_change;
        if change * alpha <= ERROR * (1.0 - alpha) || only_rounding {
            return Ok(scores);
        }
        last_change = change;
    }
    unsuitable("PageRank does not settle")
}

/// For each edge, the share of its target's score that goes to its source.
fn shares(graph: &Graph, theta: f64, control: &Control) -> Result<Vec<f64>> {
    #[derive(Clone, Copy, Default)]
    struct Inflow {
        strength: Sum,
        degree: f64,
    }
    let mut inflows = filled(Inflow::default(), graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        for (target, p) in graph.edges(node) {
            let inflow = &mut inflows[target as usize];
            inflow.strength = inflow.strength.plus(p);
            inflow.degree += 1.0;
        }
    }
    let mut shares = Buffer::with_capacity(graph.n_edges());
    for node in graph.nodes() {
        control.check()?;
        shares.extend(graph.edges(node).map(|(target, p)| {
            let Inflow { strength, degree } = inflows[target as usize];
            theta * (p / strength.value()) + (1.0 - theta) / degree
        }));
    }
    Ok(shares.into())
}

/// The sum of the `terms` of each node, which take one pass over the edges.
fn sums<I: Iterator<Item = f64>>(graph: &Graph, terms: impl Fn(u32) -> I + Sync) -> Vec<f64> {
    let mut sums = zeroed(graph.n_nodes());
    fill(&mut sums, graph.size(), |u| {
        Sum::of(terms(u as u32)).value()
    });
    sums
}
