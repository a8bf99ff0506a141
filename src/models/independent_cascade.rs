//! The independent cascade model: each edge is live with its own probability, independently of
//! all others. A node that becomes active activates the targets of its live edges one step later.
//!
//! A node's draw costs as much as its live edges, however many others it has. An edge is *weak* if
//! its probability is below 0.25, and *strong* otherwise. A node's weak edges lie end to end on a
//! line, each as long as its hazard `−ln(1 − p)`. Exponential draws jump along that line, and an edge
//! on which a jump lands is live. Each strong edge, whose hazard may be infinite, gets a uniform draw
//! of its own.

use std::sync::Arc;

use rayon::prelude::*;

use super::model::{IndependentNodes, World};
use super::outbreak::{Entry, Live, Time, Transmission};
use super::replay::Coupled;
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::memory::{copied, filled, on_huge_pages, prefetch, zeroed};
use crate::support::parallel::{Control, fill};
use crate::support::probability::{combine, hazard, of_hazard};
use crate::support::random::{Rng, mix, threshold, uniform_from};

/// From this probability, one uniform draw for each edge is cheaper than jumps.
const STRONG: f64 = 0.25;
/// Below this hazard, wrapping an exponential draw round the line would lose digits.
const SHORT: f64 = 1e-4;
/// The nodes that one thread prepares at a time.
const BATCH: usize = 4096;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
struct RowHeader {
    /// The hazard of all weak edges together.
    hazard: f64,
    /// Weak edges for each unit of hazard.
    density: f64,
    first: usize,
    weak: u32,
    strong: u32,
}

impl RowHeader {
    /// Which of `weak` equal buckets of the line holds the point `at`.
    #[inline(always)]
    fn bucket(&self, at: f64) -> usize {
        ((at * self.density) as u32).min(self.weak - 1) as usize
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Edge {
    /// The cumulative hazard at the end of a weak edge; the probability of a strong one.
    limit: f64,
    target: u32,
    /// At position `i` of a row, the row's first edge that ends in bucket `i` or later. A jump
    /// starts its search there, and so takes about one step whatever the degree. A strong
    /// edge is its own guide.
    guide: u32,
}

// SAFETY: all fields are numbers.
unsafe impl bytemuck::Zeroable for Edge {}

/// The nodes whose first jumps are made together, and the jumps whose edges are fetched together.
const BEGUN: usize = 16;
const PENDING: usize = 64;

/// A jump that has landed, and whose edge is still to be looked up.
#[derive(Clone, Copy, Default)]
struct Landing {
    node: u32,
    /// The first edge of the row, and the place in it that is to be read next.
    first: usize,
    place: u32,
    /// The point on the line, which is 0 for a strong edge, or [`UNIFORM`] in a row that needs
    /// no search.
    at: f64,
}

const UNIFORM: f64 = -1.0;

#[derive(Debug)]
pub struct IndependentCascade {
    matrix: Arc<Matrix>,
    period: f64,
    headers: Vec<RowHeader>,
    /// Each node's weak edges, then its strong ones, unless its row is uniform.
    edges: Vec<Edge>,
    /// The graph's targets, if most edges lie in *uniform* rows, of one weak probability. A jump in
    /// such a row needs no search, and reads a quarter of the memory. The places in this array are
    /// counted on from the end of `edges`.
    uniform_targets: Vec<u32>,
    firing_thresholds: Vec<u64>,
}

impl IndependentCascade {
    /// The probabilities of `matrix` allow for an infectious `period`, which is usually 1.
    pub fn new(matrix: &Arc<Matrix>, period: f64, control: &Control) -> Result<Self> {
        let graph = matrix.graph();
        let mut is_uniform = zeroed::<bool>(graph.n_nodes());
        fill(&mut is_uniform, graph.size(), |node| {
            let own = graph.row(node as u32).1;
            own.iter().all(|&p| p < STRONG && p == own[0])
        });
        let stored = |is_uniform: &[bool], first: u32| -> usize {
            let rows = (first..).zip(is_uniform).filter(|row| !row.1);
            rows.map(|row| graph.degree(row.0)).sum()
        };
        if 2 * stored(&is_uniform, 0) >= graph.n_edges() {
            is_uniform.fill(false);
        }
        let n_stored = stored(&is_uniform, 0);
        let mut headers = filled(RowHeader::default(), graph.n_nodes());
        let mut edges = on_huge_pages(zeroed(n_stored));
        let mut free = &mut edges[..];
        let mut batches = Vec::new();
        let rows = headers.chunks_mut(BATCH).zip(is_uniform.chunks(BATCH));
        for ((headers, is_uniform), first) in rows.zip((0..).step_by(BATCH)) {
            let (start, own) = (n_stored - free.len(), stored(is_uniform, first));
            let own = free.split_off_mut(..own).expect("the edges were counted");
            batches.push((first, headers, start, own));
        }
        batches
            .into_par_iter()
            .try_for_each(|(first, headers, mut start, mut free)| {
                for (node, header) in (first..).zip(headers) {
                    if is_uniform[node as usize] {
                        *header = uniform_row(graph, node, n_stored);
                        continue;
                    }
                    let row;
                    (row, free) = free.split_at_mut(graph.degree(node));
                    *header = lay_out(graph, node, start, row);
                    start += row.len();
                }
                control.check()
            })?;
        let mut model = Self {
            matrix: matrix.clone(),
            period,
            headers,
            edges,
            uniform_targets: match n_stored < graph.n_edges() {
                true => copied(graph.targets()),
                false => Vec::new(),
            },
            firing_thresholds: Vec::new(),
        };
        let mut thresholds = on_huge_pages(zeroed(graph.n_nodes()));
        fill(&mut thresholds, graph.size(), |node| {
            threshold(model.firing_probability(node as u32))
        });
        model.firing_thresholds = thresholds;
        Ok(model)
    }

    #[inline(always)]
    fn is_uniform(&self, header: &RowHeader) -> bool {
        header.first >= self.edges.len()
    }

    #[inline(always)]
    fn uniform_target(&self, place: usize) -> u32 {
        self.uniform_targets[place - self.edges.len()]
    }

    #[inline(always)]
    fn strong(&self, header: &RowHeader) -> &[Edge] {
        match header.strong {
            0 => &[],
            strong => &self.edges[header.first + header.weak as usize..][..strong as usize],
        }
    }

    /// The first point on the line of a node that must fire. Unless the node has strong edges, the
    /// jumps that would miss the line are passed over.
    #[inline(always)]
    fn first_jump(&self, header: &RowHeader, rng: &mut Rng) -> f64 {
        if header.strong > 0 {
            rng.exponential()
        } else if header.hazard < SHORT {
            hazard(rng.uniform() * of_hazard(header.hazard))
        } else {
            rng.skip_misses(header.hazard, u64::MAX);
            rng.hazard_left
        }
    }

    #[inline(always)]
    fn first_jumps(&self, header: &RowHeader, rng: &mut Rng) -> [f64; 2] {
        let at = self.first_jump(header, rng);
        [at, at + rng.exponential()]
    }

    /// Calls `landed(place, at)` as in a [`Landing`], for a draw that begins with these jumps. A
    /// silent draw is made again.
    #[inline(always)]
    fn land(
        &self,
        header: &RowHeader,
        [mut at, mut next]: [f64; 2],
        rng: &mut Rng,
        mut landed: impl FnMut(usize, f64),
    ) {
        let mut fired = header.weak + header.strong == 0;
        loop {
            while at < header.hazard {
                landed(
                    header.bucket(at),
                    if self.is_uniform(header) { UNIFORM } else { at },
                );
                (at, next, fired) = (next, next + rng.exponential(), true);
            }
            for (place, edge) in (header.weak as usize..).zip(self.strong(header)) {
                if rng.uniform() < edge.limit {
                    landed(place, 0.0);
                    fired = true;
                }
            }
            if fired {
                return;
            }
            [at, next] = self.first_jumps(header, rng);
        }
    }

    /// `last` is the latest live edge, on which further jumps may land.
    #[inline(never)]
    fn look_up(&self, landings: &mut [Landing], last: &mut usize, live: &mut impl FnMut(u32, u32)) {
        for landing in landings.iter_mut().filter(|landing| landing.at != UNIFORM) {
            landing.place = self.edges[landing.first + landing.place as usize].guide;
            prefetch(&self.edges, landing.first + landing.place as usize);
            prefetch(&self.edges, landing.first + landing.place as usize + 1);
        }
        for &Landing {
            node,
            first,
            place,
            at,
        } in &*landings
        {
            let mut edge = first + place as usize;
            let target = match at == UNIFORM {
                true => self.uniform_target(edge),
                false => {
                    edge += landing_edge(&self.edges[edge..], at);
                    self.edges[edge].target
                }
            };
            if std::mem::replace(last, edge) != edge {
                live(node, target);
            }
        }
    }
}

impl IndependentNodes for IndependentCascade {
    const INDEPENDENT_EDGES: bool = true;

    fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    fn firing_probability(&self, node: u32) -> f64 {
        let header = &self.headers[node as usize];
        let weak = of_hazard(header.hazard);
        (self.strong(header).iter()).fold(weak, |any, edge| combine(any, edge.limit))
    }

    #[inline(always)]
    fn firing_thresholds(&self) -> &[u64] {
        &self.firing_thresholds
    }

    #[inline(always)]
    fn draw(&self, node: u32, rng: &mut Rng, mut live: impl FnMut(u32)) {
        let header = &self.headers[node as usize];
        let (mut at, mut last) = (rng.hazard_left, usize::MAX);
        while self.is_uniform(header) && at < header.hazard {
            let edge = header.bucket(at);
            if std::mem::replace(&mut last, edge) != edge {
                live(self.uniform_target(header.first + edge));
            }
            at += rng.exponential();
        }
        while at < header.hazard {
            let row = &self.edges[header.first..];
            let mut edge = row[header.bucket(at)].guide as usize;
            edge += landing_edge(&row[edge..], at);
            if std::mem::replace(&mut last, edge) != edge {
                live(row[edge].target);
            }
            // The next jump starts at this point and not at the edge's end, so it need not wait for
            // the search.
            at += rng.exponential();
        }
        rng.hazard_left = at - header.hazard;
        if header.strong > 0 {
            for edge in self.strong(header) {
                if rng.uniform() < edge.limit {
                    live(edge.target);
                }
            }
        }
    }

    #[inline(always)]
    fn draw_given_firing(&self, node: u32, rng: &mut Rng, mut live: impl FnMut(u32)) {
        let header = self.headers[node as usize];
        let mut fired = header.weak + header.strong == 0;
        while !fired {
            rng.hazard_left = self.first_jump(&header, rng);
            self.draw(node, rng, |target| {
                fired = true;
                live(target);
            });
        }
    }

    #[inline(always)]
    fn prefetch(&self, node: u32) {
        prefetch(&self.headers, node as usize);
    }

    #[inline(always)]
    fn skip_silent_draws(&self, node: u32, rng: &mut Rng, most: u64) -> u64 {
        let header = self.headers[node as usize];
        match (header.weak, header.strong) {
            (0, 0) => most,
            (_, 0) => rng.skip_misses(header.hazard, most),
            _ => 0,
        }
    }

    /// On a large network nearly every jump misses the cache. Where a jump lands does not depend on
    /// the edges, so this makes many jumps first, and then looks their edges up side by side.
    #[inline(always)]
    fn draw_each_given_firing(
        &self,
        nodes: &[u32],
        rng_of: impl Fn(u32) -> Rng,
        mut live: impl FnMut(u32, u32),
    ) {
        let (mut pending, mut count, mut last) = ([Landing::default(); PENDING], 0, usize::MAX);
        let mut begun = [const { None }; BEGUN];
        for (i, block) in nodes.chunks(BEGUN).enumerate() {
            (nodes.iter().skip((i + 1) * BEGUN).take(BEGUN)).for_each(|&node| self.prefetch(node));
            // A branch on a jump is hard to predict, and costs least if the jump is long known.
            for (slot, &node) in begun.iter_mut().zip(block) {
                let mut rng = rng_of(node);
                let header = &self.headers[node as usize];
                // Without strong edges this fetches the very first edge, which stays in the cache.
                prefetch(
                    &self.edges,
                    usize::from(header.strong > 0) * (header.first + header.weak as usize),
                );
                let jumps = self.first_jumps(header, &mut rng);
                *slot = Some((rng, jumps));
            }
            for ((rng, jumps), &node) in begun.iter_mut().flatten().zip(block) {
                let header = &self.headers[node as usize];
                self.land(header, *jumps, rng, |place, at| {
                    let (first, place) = (header.first, place as u32);
                    match at == UNIFORM {
                        true => prefetch(
                            &self.uniform_targets,
                            first + place as usize - self.edges.len(),
                        ),
                        false => prefetch(&self.edges, first + place as usize),
                    }
                    pending[count] = Landing {
                        node,
                        first,
                        place,
                        at,
                    };
                    count += 1;
                    if count == PENDING {
                        self.look_up(&mut pending, &mut last, &mut live);
                        count = 0;
                    }
                });
            }
        }
        self.look_up(&mut pending[..count], &mut last, &mut live);
    }
}

/// Its own draws are about twice as fast as drawing resistances, so those are found on demand.
impl Coupled for IndependentCascade {
    type Drawn = ();

    #[inline(always)]
    fn transmit(&self, _: &mut (), key: u64, source: u32, now: Time, mut live: impl Live) {
        let world = self.world(key);
        if world.fires(source) {
            world.live_edges_of(&[source], |_, target| {
                live(target, now + 1, Entry::default())
            });
        }
    }

    #[inline(always)]
    fn transmit_each(&self, _: &mut (), key: u64, sources: &mut [u32], mut live: impl FnMut(u32)) {
        let (world, mut firing) = (self.world(key), 0);
        for i in 0..sources.len() {
            sources[firing] = sources[i];
            firing += usize::from(world.fires(sources[i]));
        }
        (sources[..firing].iter().take(BEGUN)).for_each(|&node| self.prefetch(node));
        world.live_edges_of(&sources[..firing], |_, target| {
            prefetch(&self.firing_thresholds, target as usize);
            live(target);
        });
    }

    /// Given that an edge is live, the uniform draw that made it so is uniform below its probability.
    fn entry(&self, key: u64, live: Transmission) -> Entry {
        let graph = self.matrix.graph();
        let before = (graph.row(live.source).0).partition_point(|&target| target < live.target);
        let edge = graph.span(live.source).start + before;
        let draw = uniform_from(mix(mix(key, u64::MAX), edge as u64));
        let resistance = hazard(draw * graph.probabilities()[edge]) / self.period;
        Entry { edge, resistance }
    }
}

/// The first of `edges` that ends beyond the point `at`.
#[inline(always)]
fn landing_edge(edges: &[Edge], at: f64) -> usize {
    // Two branch-free steps nearly always find it.
    let mut edge = usize::from(edges[0].limit <= at);
    edge += usize::from(edges[edge].limit <= at);
    while edges[edge].limit <= at {
        edge += 1;
    }
    edge
}

fn uniform_row(graph: &Graph, node: u32, stored_edges: usize) -> RowHeader {
    let own = graph.row(node).1;
    let each = own.first().map_or(0.0, |&p| hazard(p));
    let hazard = own.iter().fold(0.0, |sum, _| sum + each);
    RowHeader {
        hazard,
        density: own.len() as f64 / hazard,
        first: stored_edges + graph.span(node).start,
        weak: own.len() as u32,
        strong: 0,
    }
}

fn lay_out(graph: &Graph, node: u32, first: usize, row: &mut [Edge]) -> RowHeader {
    let mut header = RowHeader {
        first,
        ..RowHeader::default()
    };
    let mut free = row.iter_mut();
    for ((target, p), edge) in graph
        .edges(node)
        .filter(|edge| edge.1 < STRONG)
        .zip(&mut free)
    {
        header.hazard += hazard(p);
        header.weak += 1;
        (edge.target, edge.limit) = (target, header.hazard);
    }
    for ((target, p), edge) in graph.edges(node).filter(|edge| edge.1 >= STRONG).zip(free) {
        (edge.target, edge.limit, edge.guide) = (target, p, header.weak + header.strong);
        header.strong += 1;
    }
    header.density = f64::from(header.weak) / header.hazard;
    let mut edge = 0;
    for bucket in 0..header.weak as usize {
        while edge + 1 < header.weak as usize && header.bucket(row[edge].limit) < bucket {
            edge += 1;
        }
        row[bucket].guide = edge as u32;
    }
    header
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Purpose;

    const DRAWS: usize = 200_000;

    /// Compares how often each subset of a star's edges is live with its probability.
    fn check_subsets(probabilities: &[f64], given_firing: bool) {
        let edges: Vec<_> = (1..).zip(probabilities).map(|(v, &p)| (0, v, p)).collect();
        let graph = Graph::from_edges(edges.len() + 1, &edges).unwrap();
        let model =
            IndependentCascade::new(&Matrix::new(graph.into()).into(), 1.0, &Control::default())
                .unwrap();
        let mut rng = Rng::new(1, Purpose::Spread, [0, 0]);
        let mut counts = vec![0.0; 1 << edges.len()];
        for draw in 0..DRAWS as u64 {
            let (mut subset, own) = (0, |_| Rng::for_conditioned_draw(draw));
            match given_firing {
                true if draw % 2 == 0 => {
                    model.draw_each_given_firing(&[0], own, |_, v| subset += 1 << (v - 1))
                }
                true => model.draw_given_firing(0, &mut rng, |v| subset += 1 << (v - 1)),
                false => model.draw(0, &mut rng, |v| subset += 1 << (v - 1)),
            }
            counts[subset] += 1.0;
        }
        let probability = |subset: usize| -> f64 {
            let each = |(i, p): (usize, &f64)| if subset >> i & 1 == 1 { *p } else { 1.0 - p };
            let possible = !(given_firing && subset == 0);
            f64::from(possible) * probabilities.iter().enumerate().map(each).product::<f64>()
        };
        let total: f64 = (0..counts.len()).map(probability).sum();
        for (subset, count) in counts.iter().enumerate() {
            let expected = DRAWS as f64 * probability(subset) / total;
            assert!(
                (count - expected).abs() <= 4.5 * expected.sqrt(),
                "{subset:b}: {count}, {expected}"
            );
        }
    }

    #[test]
    fn edges_are_live_independently() {
        for given_firing in [false, true] {
            check_subsets(&[0.2, 0.05, 0.1, 0.24], given_firing);
            check_subsets(&[0.1, 0.6, 0.2, 0.3], given_firing);
            check_subsets(&[1.0, 0.1, 0.5], given_firing);
            check_subsets(&[0.2; 5], given_firing);
        }
    }

    #[test]
    fn tiny_probabilities_keep_their_proportions() {
        check_subsets(&[1e-18, 3e-18], true);
    }
}
