//! Thread pools, the sharing of work among their threads, progress and cancellation.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

use pulp::Arch;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{Error, Result};
use super::memory::{Buffer, collected, with_room};

/// The edges in one pass from which it pays to share the pass among threads.
pub const WORTH_SHARING: usize = 200_000;

/// A pool has at most one thread for each core, or this many on a smaller machine. More cannot be
/// faster, and each idle thread searches all others for work, so thousands of them stall.
const THREADS_ALWAYS_GRANTED: usize = 16;
/// With this many bytes free for each thread, it was not memory that kept a pool from starting.
const ROOM_PER_THREAD: usize = 8 << 20;

/// A unit of work reports its progress each time that it has visited this many nodes.
const WORK_PER_REPORT: usize = 1 << 16;
/// Seed nodes are taken in 2 to the power of this many groups.
const GROUP_BITS: u32 = 11;

/// A value on a cache line of its own, so that writes to it do not slow readers of its neighbours.
#[derive(Debug, Default)]
#[repr(align(128))]
struct CachePadded<T>(T);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    /// The bits of a float, in which whole units add up exactly.
    done: CachePadded<AtomicU64>,
    /// The units of the whole call, or 0 if the kernel has given no estimate.
    estimate: AtomicU64,
}

/// The link between a running kernel and the thread that waits for it.
#[derive(Debug)]
pub struct Control {
    shared: Arc<Shared>,
    /// What one of the kernel's units counts for the caller.
    weight: f64,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            shared: Arc::default(),
            weight: 1.0,
        }
    }
}

impl Control {
    /// The control of a part of the work, each unit of which counts as this `share` of one.
    pub fn part(&self, share: f64) -> Self {
        Self {
            shared: self.shared.clone(),
            weight: self.weight * share,
        }
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// Kernels call this at least every few tenths of a second.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.shared.cancelled.load(Relaxed) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Reports finished units of work: seeds, trials, worlds or visits of nodes.
    pub fn advance(&self, units: usize) {
        self.add(units as f64);
    }

    fn add(&self, units: f64) {
        let sum = |bits| Some((f64::from_bits(bits) + self.weight * units).to_bits());
        _ = self.shared.done.0.fetch_update(Relaxed, Relaxed, sum);
    }

    /// The units that are done, with the finished share of those under way.
    pub fn progress(&self) -> f64 {
        f64::from_bits(self.shared.done.0.load(Relaxed))
    }

    pub fn done(&self) -> u64 {
        self.progress() as u64
    }

    /// Says how many units are likely still to come, where the caller cannot know the total.
    pub fn estimate_remaining(&self, units: f64) {
        (self.shared.estimate).store(self.done().saturating_add(units as u64), Relaxed);
    }

    /// The latest estimate of the units of the whole call.
    pub fn estimated_total(&self) -> Option<u64> {
        Some(self.shared.estimate.load(Relaxed)).filter(|&total| total > 0)
    }

    /// Watches one unit of work that consists of so many `trials`.
    #[inline(always)]
    pub fn unit_of(&self, trials: u64) -> Unit<'_> {
        Unit {
            control: self,
            trials,
            work: 0,
            shown: 0.0,
        }
    }
}

/// Shows how far a long unit of work has come. It takes that back when the unit ends, and is counted.
pub struct Unit<'a> {
    control: &'a Control,
    trials: u64,
    work: usize,
    shown: f64,
}

impl Unit<'_> {
    /// Checks for cancellation after so many trials are `done`, the last of which took this `work`.
    #[inline(always)]
    pub fn check(&mut self, done: u64, work: usize) -> Result<()> {
        self.work += work;
        if self.work > WORK_PER_REPORT {
            let share = done as f64 / self.trials as f64;
            self.control.add(share - self.shown);
            (self.work, self.shown) = (0, share);
        }
        self.control.check()
    }
}

impl Drop for Unit<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.shown > 0.0 {
            self.control.add(-self.shown);
        }
    }
}

/// The tasks `0..len`, taken by whichever thread is free, so that a hub holds up one thread only.
pub struct Queue {
    next: CachePadded<AtomicUsize>,
    len: usize,
    grain: usize,
}

impl Queue {
    pub fn new(len: usize) -> Self {
        Self {
            next: CachePadded::default(),
            len,
            grain: (len / (2048 * rayon::current_num_threads())).clamp(1, 16),
        }
    }

    /// The tasks that one thread gets.
    pub fn tasks(&self) -> impl Iterator<Item = usize> + '_ {
        std::iter::from_fn(|| self.take()).fuse().flatten()
    }

    fn take(&self) -> Option<Range<usize>> {
        let first = self.next.0.fetch_add(self.grain, Relaxed);
        (first < self.len).then(|| first..self.len.min(first + self.grain))
    }

    /// Runs `worker` once on each thread of the pool that the tasks can keep busy. Once one fails or
    /// unwinds, the others get no further tasks.
    pub fn share<T: Send>(&self, worker: impl Fn() -> Result<T> + Sync) -> Result<Vec<T>> {
        (0..rayon::current_num_threads().min(self.len))
            .into_par_iter()
            .with_max_len(1)
            .map(|_| {
                let outcome = catch_unwind(AssertUnwindSafe(&worker));
                if !matches!(outcome, Ok(Ok(_))) {
                    self.next.0.store(self.len, Relaxed);
                }
                outcome.unwrap_or_else(|payload| resume_unwind(payload))
            })
            .collect()
    }
}

/// Puts the `(task, result)` pairs of all threads in task order.
pub fn in_order<T: Default>(
    len: usize,
    parts: impl IntoIterator<Item: IntoIterator<Item = (usize, T)>>,
) -> Vec<T> {
    let mut results = collected((0..len).map(|_| T::default()));
    for (task, result) in parts.into_iter().flatten() {
        results[task] = result;
    }
    results
}

/// `task(scratch, i)` for each `i` below `len`, in order, with one `scratch` for each thread.
pub fn map_tasks<S, T: Default + Send>(
    len: usize,
    control: &Control,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let queue = Queue::new(len);
    let parts = queue.share(|| {
        let mut scratch = scratch();
        let mut results = Buffer::new();
        for i in queue.tasks() {
            control.check()?;
            results.push((i, task(&mut scratch, i)?));
        }
        Ok(Vec::from(results))
    })?;
    Ok(in_order(len, parts))
}

/// As [`map_tasks`], but each result goes to `take` once all those before it have. Floats that
/// `take` adds up then have the same bits on any number of threads, and few results wait at a time.
pub fn for_tasks_in_order<S, T: Send>(
    len: usize,
    control: &Control,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, usize) -> Result<T> + Sync,
    take: impl FnMut(T) + Send,
) -> Result<()> {
    let (queue, taker) = (Queue::new(len), Mutex::new((0, BTreeMap::new(), take)));
    let worker = || {
        let mut scratch = scratch();
        for i in queue.tasks() {
            control.check()?;
            let result = task(&mut scratch, i)?;
            // The lock is poisoned if `take` has unwound on another thread, which ends the work.
            let Ok(mut taker) = taker.lock() else { break };
            let (due, waiting, take) = &mut *taker;
            waiting.insert(i, result);
            while let Some(result) = waiting.remove(due) {
                take(result);
                *due += 1;
            }
        }
        Ok(())
    };
    queue.share(worker).map(drop)
}

/// [`map_tasks`] over seed nodes, reporting each as one unit of progress.
///
/// Neighbours in the list often take alike long. They are taken in scattered groups, so that the
/// time of the first ones is a fair guide to that of the rest.
pub fn map_seeds<S, T: Default + Send>(
    seeds: &[u32],
    control: &Control,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, u32) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let size = seeds.len().div_ceil(1 << GROUP_BITS);
    let groups = (0..1u32 << GROUP_BITS).map(|i| (i.reverse_bits() >> (32 - GROUP_BITS)) as usize);
    let order = collected(groups.flat_map(|i| i * size..seeds.len().min((i + 1) * size)));
    let results = map_tasks(seeds.len(), control, scratch, |scratch, i| {
        let result = task(scratch, seeds[order[i]]);
        control.advance(1);
        result
    })?;
    Ok(in_order(seeds.len(), [order.into_iter().zip(results)]))
}

/// Sets `out[i] = entry(i)`, on all threads if the `work` in edges repays waking them.
pub fn fill<T: Send>(out: &mut [T], work: usize, entry: impl Fn(usize) -> T + Sync) {
    let set = |(i, slot): (usize, &mut T)| *slot = entry(i);
    if work < WORTH_SHARING {
        out.iter_mut().enumerate().for_each(set);
    } else {
        out.par_iter_mut()
            .enumerate()
            .with_max_len(2048)
            .for_each(set);
    }
}

/// Runs `work` with the vector instructions of `arch`. It is compiled once for each instruction set
/// if it is marked `#[inline(always)]`, as must be all that it calls.
///
/// The bound matters. A closure that goes straight to `dispatch` is called through a shim that is not
/// inlined, and then silently uses no such instructions.
#[inline(always)]
pub fn vectorised<T>(arch: Arch, work: impl FnOnce() -> T) -> T {
    arch.dispatch(work)
}

struct IdlePool {
    process: u32,
    threads: Option<usize>,
    pool: Option<ThreadPool>,
}

impl Drop for IdlePool {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // A fork copies the pool without its threads; touching its locks could hang.
            std::mem::forget(self.pool.take());
        }
    }
}

thread_local! {
    static IDLE: Cell<Option<IdlePool>> = const { Cell::new(None) };
}

fn new_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let most = cores.max(THREADS_ALWAYS_GRANTED);
    ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, |threads| threads.min(most)))
        .thread_name(|i| format!("virality-{i}"))
        .build()
        .map_err(|cause| {
            // The system gives one error for a lack of memory and for a limit on threads.
            with_room(most * ROOM_PER_THREAD, || {
                Error::Input(format!("could not start the threads: {cause}"))
            })
        })
}

/// Lends the calling thread's pool, of up to `threads` threads or else one for each core.
///
/// Each calling thread has its own, so that a short call never queues behind a long one.
pub fn with_pool<T>(threads: Option<usize>, work: impl FnOnce(&ThreadPool) -> T) -> Result<T> {
    let process = std::process::id();
    let kept = IDLE
        .take()
        .filter(|idle| idle.process == process && idle.threads == threads)
        .and_then(|mut idle| idle.pool.take());
    let pool = match kept {
        Some(pool) => pool,
        None => new_pool(threads)?,
    };
    let result = work(&pool);
    IDLE.set(Some(IdlePool {
        process,
        threads,
        pool: Some(pool),
    }));
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::memory::{OutOfMemory, filled};

    #[test]
    fn results_come_in_task_order() {
        let control = Control::default();
        let seeds: Vec<u32> = (0..100_000).rev().collect();
        let copy = || map_seeds(&seeds, &control, || (), |_, seed| Ok(seed));
        let copied = with_pool(Some(3), |pool| pool.install(copy)).unwrap();
        assert_eq!(copied.unwrap(), seeds);
        assert_eq!(control.done(), 100_000);
    }

    #[test]
    fn the_first_seeds_to_run_are_a_sample_of_all() {
        let (seeds, taken) = (Vec::from_iter(0..10_000), Mutex::new(Vec::new()));
        let note = |_: &mut (), seed| {
            taken.lock().unwrap().push(seed);
            Ok(())
        };
        let run = || map_seeds(&seeds, &Control::default(), || (), note);
        with_pool(Some(1), |pool| pool.install(run))
            .unwrap()
            .unwrap();
        let mean = taken.lock().unwrap()[..200].iter().sum::<u32>() / 200;
        assert!((4500..5500).contains(&mean), "{mean}");
    }

    #[test]
    fn a_unit_shows_its_share_until_it_ends() {
        let control = Control::default();
        let part = control.part(0.5);
        let mut unit = part.unit_of(8);
        unit.check(2, 1 << 20).unwrap();
        assert_eq!(control.progress(), 0.125);
        drop(unit);
        part.advance(1);
        assert_eq!(control.progress(), 0.5);
    }

    #[test]
    fn results_are_taken_in_task_order() {
        let (control, mut taken) = (Control::default(), Vec::new());
        let run = || for_tasks_in_order(100_000, &control, || (), |_, i| Ok(i), |i| taken.push(i));
        let outcome = with_pool(Some(3), |pool| pool.install(run)).unwrap();
        assert_eq!((outcome, taken), (Ok(()), Vec::from_iter(0..100_000)));
    }

    #[test]
    fn a_thread_without_memory_ends_the_work_of_the_others() {
        let (queue, first) = (Queue::new(usize::MAX / 2), AtomicBool::new(true));
        let worker = || match first.swap(false, Relaxed) {
            true => Ok(filled(0u8, usize::MAX).len()),
            false => Ok(queue.tasks().count()),
        };
        let shared = || with_pool(Some(2), |pool| pool.install(|| queue.share(worker)));
        let payload = catch_unwind(AssertUnwindSafe(shared)).unwrap_err();
        assert!(payload.is::<OutOfMemory>());
    }

    #[test]
    fn a_pool_is_no_larger_than_the_machine_can_use() {
        let size = |threads| with_pool(Some(threads), ThreadPool::current_num_threads).unwrap();
        let cores = std::thread::available_parallelism().unwrap().get();
        assert_eq!(size(7), 7);
        assert_eq!(size(4096), cores.max(16));
    }

    #[test]
    fn cancelled_work_gives_no_result() {
        let control = Control::default();
        control.cancel();
        let result = map_tasks(5, &control, || (), |_, i| Ok(i));
        assert_eq!(result, Err(Error::Cancelled));
    }
}
