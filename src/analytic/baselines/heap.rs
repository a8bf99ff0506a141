//! A min-heap of nodes whose keys can be lowered in place.

use crate::support::memory::Buffer;

/// Four children share a cache line.
const CHILDREN: usize = 4;
const GONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    key: f64,
    node: u32,
}

pub struct Heap {
    entries: Buffer<Entry>,
    /// Where each node is in `entries`, or `GONE`.
    places: Buffer<u32>,
}

impl Heap {
    /// The nodes 0, 1, … with these keys.
    pub fn new(keys: impl Iterator<Item = f64>) -> Self {
        let mut heap = Self {
            entries: Buffer::new(),
            places: Buffer::new(),
        };
        for (key, node) in keys.zip(0..) {
            heap.entries.push(Entry { key, node });
            heap.places.push(node);
            heap.lower(node, key);
        }
        heap
    }

    pub fn least(&self) -> Option<f64> {
        self.entries.first().map(|entry| entry.key)
    }

    #[inline]
    pub fn holds(&self, node: u32) -> bool {
        self.places[node as usize] != GONE
    }

    /// Gives a node that is in the heap a key no larger than the one it has.
    #[inline]
    pub fn lower(&mut self, node: u32, key: f64) {
        let mut place = self.places[node as usize] as usize;
        while place > 0 {
            let parent = (place - 1) / CHILDREN;
            if self.entries[parent].key <= key {
                break;
            }
            self.put(place, self.entries[parent]);
            place = parent;
        }
        self.put(place, Entry { key, node });
    }

    /// Takes out the node with the least key, if that key is at most `limit`.
    pub fn pop_up_to(&mut self, limit: f64) -> Option<u32> {
        let node = self.entries.first().filter(|top| top.key <= limit)?.node;
        let last = self.entries.pop()?;
        if last.node != node {
            self.sink_from_root(last);
        }
        self.places[node as usize] = GONE;
        Some(node)
    }

    fn sink_from_root(&mut self, entry: Entry) {
        let mut place = 0;
        loop {
            let first = place * CHILDREN + 1;
            let least = (first..self.entries.len().min(first + CHILDREN))
                .min_by(|&a, &b| self.entries[a].key.total_cmp(&self.entries[b].key))
                .filter(|&child| self.entries[child].key < entry.key);
            let Some(child) = least else {
                return self.put(place, entry);
            };
            self.put(place, self.entries[child]);
            place = child;
        }
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.entries[place] = entry;
        self.places[entry.node as usize] = place as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_leave_in_the_order_of_their_keys() {
        let mut keys: Vec<f64> = (0..101).map(|i| f64::from(i * 37 % 101)).collect();
        let mut heap = Heap::new(keys.iter().copied());
        for node in (0..101).step_by(3) {
            keys[node] -= 50.5;
            heap.lower(node as u32, keys[node]);
        }
        let left: Vec<u32> = std::iter::from_fn(|| heap.pop_up_to(70.0)).collect();
        assert!(left.is_sorted_by_key(|&node| keys[node as usize]));
        assert!((0..101).all(|node| heap.holds(node) == (keys[node as usize] > 70.0)));
    }
}
