//! More trials for the random starts that matter most to a policy.
//!
//! Much of what protecting a node prevents comes from the few trials that start at it, each of which
//! may be worth a whole outbreak. Where such nodes are few, they form a stratum of their own. A trial
//! that happens to start there counts for nothing, and some trials run a second time from a random
//! node of the stratum, with a weight that keeps the mean as it is. All rows share the stratum, so
//! what a policy prevents and what it leaves still add up to the spread.

use super::question::Sums;
use crate::models::{Coupled, Replay};
use crate::support::memory::Buffer;
use crate::support::random::{mix, node_from, uniform_from};

/// The stratum gets this many times its share of the trials, and at least the second share.
const OVERSAMPLING: f64 = 64.0;
const LEAST_SHARE: f64 = 1.0 / 32.0;
/// It keeps these draws apart from the others of a world.
const STREAM: u64 = u64::MAX - 3;

#[derive(Default)]
pub struct Stratum {
    nodes: Vec<u32>,
    /// The share of the trials that run a second time.
    share: f64,
    weight: f64,
}

impl Stratum {
    /// The nodes of those `lists` that are too short to be drawn often as they are. It is empty if
    /// the `start` is not random.
    pub fn new(
        n_nodes: usize,
        start: Option<&[u32]>,
        lists: impl IntoIterator<Item = Vec<u32>>,
    ) -> Self {
        let mut nodes = Buffer::new();
        for list in lists.into_iter().filter(|_| start.is_none()).map(distinct) {
            if OVERSAMPLING * list.len() as f64 <= n_nodes as f64 {
                nodes.extend_from_slice(&list);
            }
        }
        if nodes.is_empty() {
            return Self::default();
        }
        let nodes = distinct(nodes.into());
        let own_share = nodes.len() as f64 / n_nodes as f64;
        let share = (OVERSAMPLING * own_share).clamp(LEAST_SHARE, 1.0);
        Self {
            nodes,
            share,
            weight: own_share / share,
        }
    }

    /// The starting nodes of each cascade in the world of `replay`, and its weight.
    #[inline]
    pub fn starts<'s, M: Coupled>(
        &self,
        replay: &Replay<M>,
        start: Option<&'s [u32]>,
    ) -> impl Iterator<Item = (impl Iterator<Item = u32> + Clone + use<'s, M>, f64)> + use<'s, M>
    {
        let from = move |node: Option<u32>| start.unwrap_or_default().iter().copied().chain(node);
        let random = start.is_none().then(|| replay.random_node());
        let counts = random.is_none_or(|node| self.nodes.binary_search(&node).is_err());
        let bits = mix(replay.world.key, STREAM);
        let second = (uniform_from(bits) < self.share)
            .then(|| self.nodes[node_from(mix(bits, 0), self.nodes.len()) as usize]);
        let first = counts.then(|| (from(random), 1.0));
        (first.into_iter()).chain(second.map(|node| (from(Some(node)), self.weight)))
    }
}

fn distinct(mut nodes: Vec<u32>) -> Vec<u32> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// The cascades of one trial without a policy. They fill the first rows of a question: the spread,
/// and its square and cube, which tell how large outbreaks get.
#[derive(Default)]
pub struct Baseline([f64; 3]);

impl Baseline {
    pub const ROWS: usize = 3;

    #[inline]
    pub fn add(&mut self, spread: f64, weight: f64) {
        self.0[0] += weight * spread;
        self.0[1] += weight * spread * spread;
        self.0[2] += weight * spread * spread * spread;
    }

    #[inline]
    pub fn record(self, sums: &mut Sums) {
        (self.0.into_iter().enumerate()).for_each(|(row, outcome)| sums.record(row, outcome));
    }
}
