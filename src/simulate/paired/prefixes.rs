//! What each leading part of a list of nodes achieves: as seeds, as monitors or as blockers.

use super::question::{Question, Sums};
use super::stratum::{Baseline, Stratum};
use crate::graph::nodes::{check_chances, check_nodes, check_start};
use crate::models::{Coupled, Replay, Time};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, copied, filled};
use crate::support::parallel::Control;

/// Distinct nodes in order, each with the probability that it plays its part.
pub struct Listed {
    nodes: Vec<u32>,
    chances: Vec<f64>,
    /// For each node of the network, its row, or the number of rows if it is not listed.
    rows: Vec<u32>,
}

impl Listed {
    pub fn new(n_nodes: usize, nodes: &[u32], chances: &[f64]) -> Result<Self> {
        check_nodes(n_nodes, nodes)?;
        check_chances(nodes.len(), chances)?;
        let mut rows = filled(nodes.len() as u32, n_nodes);
        for (row, &node) in (0..).zip(nodes) {
            let earlier = std::mem::replace(&mut rows[node as usize], row);
            require(earlier as usize == nodes.len(), "a node is listed twice")?;
        }
        Ok(Self {
            nodes: copied(nodes),
            chances: copied(chances),
            rows,
        })
    }

    #[inline]
    fn row(&self, node: u32) -> usize {
        self.rows[node as usize] as usize
    }
}

const NEVER: Time = Time::MAX;

/// One world, in which nodes join the start one after another.
///
/// In a monotone model, a new starting node need only be followed to the nodes that it reaches
/// earlier than the others did. With recovery on a log, the whole cascade must run again.
pub struct GrowingStart<'m, 'o, M: Coupled> {
    pub replay: Replay<'m, M>,
    options: &'o SpreadOptions,
    starters: Buffer<u32>,
    /// The active nodes, and each node's time. Unless the model is monotone, all active nodes have
    /// the time 0.
    active: Buffer<u32>,
    times: Vec<Time>,
    /// The value that the starting nodes reach, without their own.
    pub spread: f64,
}

impl<'m, 'o, M: Coupled> GrowingStart<'m, 'o, M> {
    pub fn new(replay: Replay<'m, M>, options: &'o SpreadOptions) -> Self {
        Self {
            options,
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

    /// How the spread would change if `nodes`, which are not yet among the starting ones, joined.
    #[inline]
    pub fn gain(&mut self, nodes: &[u32]) -> f64 {
        if self.replay.world.model.is_monotone() {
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
        let is_monotone = self.replay.world.model.is_monotone();
        if !is_monotone {
            self.starters.extend_from_slice(nodes);
            self.forget();
        }
        for &node in self.replay.active().all() {
            let time = if is_monotone {
                self.replay.time(node)
            } else {
                0
            };
            if std::mem::replace(&mut self.times[node as usize], time) == NEVER {
                self.active.push(node);
            }
        }
    }

    fn forget(&mut self) {
        (self.active.drain(..)).for_each(|node| self.times[node as usize] = NEVER);
    }
}

/// The spread of the seeds that agree to start. One that declines is a node like any other.
pub struct Seeds {
    pub listed: Listed,
    /// What each starting node adds to the outcome for itself.
    pub own: f64,
}

impl Question for Seeds {
    const CHANGES_FROM: Option<usize> = Some(0);

    fn rows(&self) -> usize {
        self.listed.nodes.len()
    }

    fn trials(
        &self,
        replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        control: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize> {
        let is_timed = replay.is_timed();
        let mut start = GrowingStart::new(replay, options);
        let Listed { nodes, chances, .. } = &self.listed;
        move |key, sums| {
            start.enter(key);
            if !is_timed {
                start.replay.clear();
            }
            let (agrees, mut outcome, mut own) = (start.replay.befalls(), 0.0, 0.0);
            for (row, (&node, &chance)) in nodes.iter().zip(chances).enumerate() {
                if agrees(node, chance) {
                    control.check()?;
                    match is_timed {
                        true => start.add(&[node]),
                        false => {
                            start.spread += match start.replay.extend(node) {
                                [] => -options.value(node),
                                [_, reached @ ..] => options.value_of(reached),
                            }
                        }
                    }
                    own += self.own;
                    sums.change(row, outcome, start.spread + own);
                    outcome = start.spread + own;
                }
            }
            Ok(1 + start.replay.take_work())
        }
    }
}

/// Monitors of a cascade from a random node. If they are to be `early`, the outcome is what they
/// spare. Otherwise it is the number of nodes if they detect the cascade, so that its mean is the
/// number of starting nodes that they detect.
pub struct Monitors {
    pub listed: Listed,
    pub early: bool,
}

/// Sets `later` to what a monitor at each active node would spare: the value activated after it.
pub fn spared(replay: &Replay<impl Coupled>, options: &SpreadOptions, later: &mut Buffer<f64>) {
    let (mut after, mut since, mut time) = (0.0, 0.0, None);
    later.resize(replay.active().all().len(), 0.0);
    for (&node, slot) in replay.active().all().iter().zip(later.iter_mut()).rev() {
        if time.replace(replay.time(node)) != time {
            after = since;
        }
        *slot = after;
        since += options.value(node);
    }
}

impl Question for Monitors {
    const CHANGES_FROM: Option<usize> = Some(0);

    fn rows(&self) -> usize {
        self.listed.nodes.len()
    }

    fn trials(
        &self,
        mut replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        _: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize> {
        let mut later = Buffer::new();
        move |key, sums| {
            replay.world.key = key;
            replay.run_from([replay.random_node()]);
            if self.early {
                spared(&replay, options, &mut later);
            }
            // The rows from `settled` on have detected the cascade.
            let mut settled = self.rows();
            for (position, &node) in replay.active().all().iter().enumerate() {
                let row = self.listed.row(node);
                if row < settled {
                    let outcome = match self.early {
                        true => later[position],
                        false => replay.n_nodes as f64,
                    };
                    sums.change(row, 0.0, outcome);
                    if settled < self.rows() {
                        sums.change(settled, outcome, 0.0);
                    }
                    settled = row;
                }
            }
            Ok(replay.take_work())
        }
    }
}

/// After the [`Baseline`], each row is what a leading part of the blockers prevents,
/// if each is immune with its probability.
pub struct Blockers {
    listed: Listed,
    start: Option<Vec<u32>>,
    stratum: Stratum,
}

impl Blockers {
    pub fn new(listed: Listed, start: Option<&[u32]>) -> Result<Self> {
        check_start(listed.rows.len(), start)?;
        Ok(Self {
            stratum: Stratum::new(listed.rows.len(), start, [copied(&listed.nodes)]),
            start: start.map(copied),
            listed,
        })
    }

    /// Blocks the last cascade of `replay` ever further. It calls `gained` with the position of each
    /// blocker that makes a difference, and with that difference.
    fn block(
        &self,
        replay: &mut Replay<impl Coupled>,
        starters: impl Iterator<Item = u32> + Clone,
        options: &SpreadOptions,
        control: &Control,
        mut gained: impl FnMut(usize, f64),
    ) -> Result<()> {
        let (befalls, mut spread) = (
            replay.befalls(),
            options.value_of(replay.active().reached()),
        );
        let blocks_from = |node: u32| {
            let row = self.listed.row(node);
            (self.listed.chances.get(row)).and_then(|&p| befalls(node, p).then_some(row))
        };
        // A blocker that the cascade does not reach changes nothing.
        while let Some(row) = replay
            .active()
            .all()
            .iter()
            .filter_map(|&v| blocks_from(v))
            .min()
        {
            control.check()?;
            let is_open = |node| blocks_from(node).is_none_or(|from| from > row);
            let left = options.value_of(replay.run_among(starters.clone(), is_open));
            gained(row, std::mem::replace(&mut spread, left) - left);
        }
        Ok(())
    }
}

impl Question for Blockers {
    const CHANGES_FROM: Option<usize> = Some(Baseline::ROWS);

    fn rows(&self) -> usize {
        Baseline::ROWS + self.listed.nodes.len()
    }

    fn trials(
        &self,
        mut replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        control: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize> {
        let mut gains = Buffer::new();
        move |key, sums| {
            replay.world.key = key;
            let mut baseline = Baseline::default();
            for (starters, weight) in self.stratum.starts(&replay, self.start.as_deref()) {
                baseline.add(options.value_of(replay.run_from(starters.clone())), weight);
                let gained = |row, gain| gains.push((row, weight * gain));
                self.block(&mut replay, starters, options, control, gained)?;
            }
            baseline.record(sums);
            gains.sort_unstable_by_key(|gain| gain.0);
            let mut prevented = 0.0;
            for (row, gain) in gains.drain(..) {
                sums.change(Baseline::ROWS + row, prevented, prevented + gain);
                prevented += gain;
            }
            Ok(replay.take_work())
        }
    }
}
