//! One world, in which nodes join the start one after another.
//!
//! In a monotone model, a new starting node need only be followed to the nodes that it reaches
//! earlier than the others did. With recovery on a log, the whole cascade must run again.

use crate::models::{Coupled, Replay, Time};
use crate::simulate::options::SpreadOptions;
use crate::support::memory::{Buffer, filled};

const NEVER: Time = Time::MAX;

pub struct GrowingStart<'m, 'o, M: Coupled> {
    pub replay: Replay<'m, M>,
    options: &'o SpreadOptions,
    monotone: bool,
    starters: Buffer<u32>,
    /// The active nodes, and each node's time. Unless an earlier activation is known to reach more,
    /// all active nodes have the time 0.
    active: Buffer<u32>,
    times: Vec<Time>,
    /// The value of the active nodes that did not start.
    spread: f64,
}

impl<'m, 'o, M: Coupled> GrowingStart<'m, 'o, M> {
    pub fn new(replay: Replay<'m, M>, options: &'o SpreadOptions) -> Self {
        Self {
            options,
            monotone: replay.world.model.is_monotone(),
            starters: Buffer::new(),
            active: Buffer::new(),
            times: filled(NEVER, replay.n_nodes),
            replay,
            spread: 0.0,
        }
    }

    /// Goes to the world of `key`, with nobody active.
    pub fn enter(&mut self, key: u64) {
        self.forget();
        self.starters.clear();
        (self.replay.world.key, self.spread) = (key, 0.0);
    }

    /// The value that the starting nodes reach, without their own.
    pub fn spread(&self) -> f64 {
        self.spread
    }

    /// How the spread would change if `nodes`, which are not yet among the starting ones, joined.
    #[inline]
    pub fn gain(&mut self, nodes: &[u32]) -> f64 {
        if self.monotone {
            return self.gain_beyond(nodes);
        }
        let starters = self.starters.iter().chain(nodes).copied();
        self.options.value_of(self.replay.run_from(starters)) - self.spread
    }

    /// As [`gain`](Self::gain), if the cascade so far stayed as it is. That is exact in a monotone
    /// model, and in any model it costs only as much as `nodes` add.
    #[inline(never)]
    pub fn gain_beyond(&mut self, nodes: &[u32]) -> f64 {
        let (replay, options, times) = (&mut self.replay, self.options, &self.times);
        let reached = replay.run::<false>(nodes.iter().copied(), |live| {
            live.time < times[live.target as usize]
        });
        let value = |nodes: &[u32], was_active: bool| {
            let those = (nodes.iter()).filter(|&&v| (times[v as usize] != NEVER) == was_active);
            those.fold(0.0, |sum, &v| sum + options.value(v))
        };
        value(reached, false) - value(nodes, true)
    }

    pub fn add(&mut self, nodes: &[u32]) {
        self.spread += self.gain(nodes);
        if !self.monotone {
            self.starters.extend_from_slice(nodes);
            self.forget();
        }
        let timed = self.monotone && self.replay.is_timed();
        for &node in self.replay.active().all() {
            let time = if timed { self.replay.time(node) } else { 0 };
            if std::mem::replace(&mut self.times[node as usize], time) == NEVER {
                self.active.push(node);
            }
        }
    }

    fn forget(&mut self) {
        (self.active.drain(..)).for_each(|node| self.times[node as usize] = NEVER);
    }
}
