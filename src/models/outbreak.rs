//! The loop that follows an outbreak in time.
//!
//! The time of an activation decides what follows it, so nodes are taken in the order of time. Each
//! is asked for its transmissions, and the earliest one into an inactive node waits in a heap. Where
//! every transmission takes one step they arrive in order, and need no heap. Where a policy may yet
//! stop the earliest one, they all wait.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::active::{ActiveSet, SHORTEST_SCRATCH};
use crate::support::memory::{Buffer, allocate, filled};

/// When a node is activated: at 0 if it starts, and otherwise at its step, or else at its tick
/// or its continuous time plus 1. It stays below 2⁹⁵.
pub type Time = u128;

/// A time above a node, so that one comparison orders by both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Event(u128);

impl Event {
    const NEVER: Self = Self(u128::MAX);

    #[inline(always)]
    pub fn new(time: Time, node: u32) -> Self {
        Self(time << 32 | u128::from(node))
    }

    #[inline(always)]
    pub fn time(self) -> Time {
        self.0 >> 32
    }

    #[inline(always)]
    pub fn node(self) -> u32 {
        self.0 as u32
    }
}

/// A live edge or contact out of an infectious node.
#[derive(Debug, Clone, Copy)]
pub struct Transmission {
    pub source: u32,
    pub target: u32,
    pub time: Time,
    /// Not every model fills it in. `Coupled::entry` always gives it.
    pub(super) entry: Entry,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Entry {
    /// The position among the edges or the contacts.
    pub edge: usize,
    /// The edge would not be live if its hazard were this or less.
    pub resistance: f64,
}

/// What is called with the target, the time and the entry of each transmission.
pub trait Live: FnMut(u32, Time, Entry) {}

impl<F: FnMut(u32, Time, Entry)> Live for F {}

/// Where the transmissions of an outbreak come from.
pub(super) trait Transmissions {
    /// Whether each takes exactly one step.
    const IN_STEPS: bool = false;
    /// Whether each must be [confirmed](Self::confirm) when its time has come.
    const TENTATIVE: bool = false;

    /// Calls `live` for those out of `source`, which was activated at `now`.
    fn transmit(&mut self, source: u32, now: Time, live: impl Live);

    /// When a transmission into an inactive node really happens: at its own time, later, or never.
    /// Its source was activated at `since`.
    fn confirm(&mut self, live: Transmission, _since: Time) -> Option<Time> {
        Some(live.time)
    }

    /// Says that `node` will soon be asked.
    fn prefetch(&self, _node: u32) {}
}

/// One thread's scratch space, beside the active nodes.
pub struct Outbreak {
    /// The activations that lie ahead. It is empty again at the end of each outbreak.
    ahead: BinaryHeap<Reverse<Event>>,
    /// For each node, the time and the source of its earliest activation, past or ahead.
    earliest: Vec<Event>,
    /// The tentative transmissions. An event ahead then holds a place in this list for its node.
    tentative: Buffer<Transmission>,
}

impl Outbreak {
    pub(super) fn new(n_nodes: usize) -> Self {
        Self {
            ahead: Vec::from(Buffer::with_capacity(SHORTEST_SCRATCH / 8)).into(),
            earliest: filled(Event::NEVER, n_nodes.max(SHORTEST_SCRATCH)),
            tentative: Buffer::new(),
        }
    }

    /// When an active node was activated.
    #[inline(always)]
    pub(super) fn time(&self, node: u32) -> Time {
        self.earliest[node as usize].time()
    }

    /// Who activated an active node. A starting node is its own.
    #[inline(always)]
    pub(super) fn infector(&self, node: u32) -> u32 {
        self.earliest[node as usize].node()
    }

    /// Makes room for another outbreak, after the one that left these nodes `active`.
    #[inline(always)]
    pub(super) fn forget(&mut self, active: &ActiveSet) {
        (active.all().iter()).for_each(|&node| self.earliest[node as usize] = Event::NEVER);
    }

    /// Adds to `active` what its nodes reach, within `steps` if time is in steps, and returns the
    /// number of transmissions. `observe(infector, node, time)` sees each activation in turn.
    ///
    /// `passes` may stop a transmission, as when one of its ends is immune or absent. It sees at
    /// least those that activate a node. With `TIES` it also sees those that arrive together with
    /// one of them, and the nodes of one time then become active together, before any transmits.
    #[inline(always)]
    pub(super) fn follow<const TIES: bool, T: Transmissions>(
        &mut self,
        active: &mut ActiveSet,
        transmissions: &mut T,
        steps: u64,
        mut passes: impl FnMut(Transmission) -> bool,
        mut observe: impl FnMut(u32, u32, Time),
    ) -> usize {
        for &node in active.all() {
            self.earliest[node as usize] = Event::new(0, node);
        }
        let (mut asked, mut count) = (0, 0);
        self.tentative.clear();
        while let Some(&source) = active.all().get(asked) {
            let now = self.time(source);
            if T::IN_STEPS && now >= steps.into() {
                break;
            }
            transmissions.transmit(source, now, |target, time, entry| {
                count += 1;
                let (is_open, known) = (!active.is_closed(target), self.time(target));
                let is_first = is_open & (T::IN_STEPS || time < known);
                let is_tied = TIES && (T::IN_STEPS || is_open) && time == known;
                let live = Transmission {
                    source,
                    target,
                    time,
                    entry,
                };
                let has_passed = (is_first || is_tied) && passes(live);
                if has_passed && T::TENTATIVE {
                    self.schedule(Event::new(time, self.tentative.len() as u32));
                    self.tentative.push(live);
                } else if has_passed && is_first {
                    self.earliest[target as usize] = Event::new(time, source);
                    if T::IN_STEPS {
                        active.activate(target);
                        observe(source, target, time);
                    } else {
                        self.schedule(Event::new(time, target));
                    }
                }
            });
            asked += 1;
            if !T::IN_STEPS && asked == active.all().len() {
                self.activate_next::<TIES, T>(active, transmissions, &mut observe);
                if let Some(Reverse(likely_next)) = self.ahead.peek() {
                    transmissions.prefetch(likely_next.node());
                }
            }
        }
        count
    }

    #[inline(always)]
    fn schedule(&mut self, event: Event) {
        if self.ahead.len() == self.ahead.capacity() {
            allocate(|| self.ahead.try_reserve(1));
        }
        self.ahead.push(Reverse(event));
    }

    /// Makes the next activation, or with `TIES` all those of its time.
    #[inline(always)]
    fn activate_next<const TIES: bool, T: Transmissions>(
        &mut self,
        active: &mut ActiveSet,
        transmissions: &mut T,
        observe: &mut impl FnMut(u32, u32, Time),
    ) {
        let mut has_activated = false;
        while let Some(Reverse(event)) = self.ahead.pop() {
            let (mut node, time) = (event.node(), event.time());
            if T::TENTATIVE {
                let live = Transmission {
                    time,
                    ..self.tentative[node as usize]
                };
                let confirmed = (!active.is_closed(live.target))
                    .then(|| transmissions.confirm(live, self.time(live.source)));
                match confirmed.flatten() {
                    Some(now) if now == time => node = live.target,
                    Some(later) => {
                        self.schedule(Event::new(later, node));
                        continue;
                    }
                    None => continue,
                }
                self.earliest[node as usize] = Event::new(time, live.source);
            }
            if active.activate(node) {
                observe(self.infector(node), node, time);
                has_activated = true;
            }
            let is_tied = |next: &Reverse<Event>| next.0.time() == time;
            if has_activated && !(TIES && self.ahead.peek().is_some_and(is_tied)) {
                return;
            }
        }
    }
}
