//! The heap of the activations that lie ahead in a cascade along contacts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::active::{ActiveSet, SHORTEST_SCRATCH};
use super::model::Hit;
use crate::support::memory::{Buffer, allocate, filled};

/// It is empty again at the end of each cascade.
pub struct Events {
    /// Each key holds a tick above a node, so that one comparison orders by both.
    heap: BinaryHeap<Reverse<u128>>,
    /// For each node, the tick of its earliest activation in the heap, above the source of that.
    earliest: Vec<u128>,
    /// The activations that were made, until an observer has seen them.
    pub(super) past: Buffer<Hit>,
}

impl Events {
    pub(super) fn new(n_nodes: usize) -> Self {
        Self {
            heap: Vec::from(Buffer::with_capacity(SHORTEST_SCRATCH / 8)).into(),
            past: Buffer::with_capacity(SHORTEST_SCRATCH / 8),
            earliest: filled(u128::MAX, n_nodes.max(SHORTEST_SCRATCH)),
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, active: &ActiveSet, source: u32, target: u32, tick: i128) {
        let (key, earliest) = ((tick as u128) << 32, &mut self.earliest[target as usize]);
        if !active.is_closed(target) & (key | u128::from(u32::MAX) < *earliest) {
            *earliest = key | u128::from(source);
            if self.heap.len() == self.heap.capacity() {
                allocate(|| self.heap.try_reserve(1));
            }
            self.heap.push(Reverse(key | u128::from(target)));
        }
    }

    #[inline(always)]
    pub(super) fn likely_next(&self) -> Option<u32> {
        self.heap.peek().map(|key| key.0 as u32)
    }

    /// Makes the next activation, and returns its source, its target and its tick.
    #[inline(always)]
    pub(super) fn take_next(&mut self, active: &mut ActiveSet) -> Option<(u32, u32, i128)> {
        loop {
            let Reverse(key) = self.heap.pop()?;
            let target = key as u32;
            if active.activate(target) {
                let source = std::mem::replace(&mut self.earliest[target as usize], u128::MAX);
                return Some((source as u32, target, (key >> 32) as i128));
            }
        }
    }
}
