//! Arrays whose size follows the input, and hints for reading them at random.
//!
//! The standard library aborts the process when an allocation fails. Those made here unwind with
//! [`OutOfMemory`] instead, which the bindings raise as `MemoryError`. Unlike a `Result`, that
//! costs the inner loops nothing.

use std::collections::TryReserveError;
use std::ops::{Deref, DerefMut};

use bytemuck::Zeroable;

/// Arrays of at least this many bytes ask for huge pages, which spare most address translations.
#[cfg(target_os = "linux")]
const HUGE_PAGE: usize = 2 << 20;

/// The payload with which a failed allocation unwinds.
#[derive(Debug)]
pub struct OutOfMemory;

#[cfg(test)]
thread_local! {
    /// Whether this thread is in [`allocate`].
    pub(crate) static GUARDED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs a fallible allocation, such as `try_reserve`, and unwinds if it fails.
pub fn allocate<T, E>(attempt: impl FnOnce() -> Result<T, E>) -> T {
    #[cfg(test)]
    let outer = GUARDED.replace(true);
    let outcome = attempt();
    #[cfg(test)]
    GUARDED.set(outer);
    outcome.unwrap_or_else(|_| std::panic::resume_unwind(Box::new(OutOfMemory)))
}

/// Runs the code of a library that needs up to `bytes` and would abort without them, once they
/// have been found free.
pub fn with_room<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    allocate(|| {
        let mut room = Vec::<u8>::new();
        room.try_reserve_exact(bytes)?;
        drop(std::hint::black_box(room));
        Ok::<_, TryReserveError>(work())
    })
}

/// `len` zeros. The system provides their pages only when they are first used.
pub fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    allocate(|| bytemuck::try_zeroed_vec(len))
}

/// `len` copies of `value`, on huge pages where the system has them.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut array = on_huge_pages(Buffer::with_capacity(len).into());
    array.resize(len, value);
    array
}

/// Asks for huge pages for those parts of the capacity of `array` that have not been used yet.
pub fn on_huge_pages<T>(mut array: Vec<T>) -> Vec<T> {
    #[cfg(target_os = "linux")]
    {
        let start = array.as_mut_ptr().cast::<u8>();
        let skip = start.align_offset(HUGE_PAGE);
        let bytes =
            (array.capacity() * size_of::<T>()).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies within the vector's allocation, and this advice leaves its
            // contents alone. A refusal only costs speed.
            unsafe { libc::madvise(start.add(skip).cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    array
}

pub fn copied<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = on_huge_pages(Buffer::with_capacity(items.len()).into());
    copy.extend_from_slice(items);
    copy
}

pub fn collected<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut all = Buffer::new();
    all.extend(items);
    all.into()
}

/// A vector that grows through [`allocate`]. The methods below take the place of those of `Vec`.
#[derive(Debug)]
pub struct Buffer<T>(Vec<T>);

impl<T> Buffer<T> {
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn with_capacity(capacity: usize) -> Self {
        let mut buffer = Self::new();
        buffer.reserve_exact(capacity);
        buffer
    }

    pub fn reserve_exact(&mut self, more: usize) {
        allocate(|| self.0.try_reserve_exact(more));
    }

    #[inline(always)]
    pub fn reserve(&mut self, more: usize) {
        if self.0.capacity() - self.0.len() < more {
            self.grow(more);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, more: usize) {
        allocate(|| self.0.try_reserve(more));
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        let len = self.0.len();
        if len == self.0.capacity() {
            self.grow(1);
        }
        // SAFETY: the capacity is now above `len`, and the new last item is written here.
        // `Vec::push` would test the capacity a second time.
        unsafe {
            self.0.as_mut_ptr().add(len).write(item);
            self.0.set_len(len + 1);
        }
    }

    #[inline]
    pub fn extend(&mut self, items: impl IntoIterator<Item = T>) {
        let items = items.into_iter();
        let (fewest, most) = items.size_hint();
        self.reserve(fewest);
        match most == Some(fewest) {
            true => self.0.extend(items),
            false => items.for_each(|item| self.push(item)),
        }
    }
}

impl<T: Copy> Buffer<T> {
    #[inline]
    pub fn extend_from_slice(&mut self, items: &[T]) {
        self.reserve(items.len());
        self.0.extend_from_slice(items);
    }

    #[inline]
    pub fn resize(&mut self, len: usize, value: T) {
        self.reserve(len.saturating_sub(self.0.len()));
        self.0.resize(len, value);
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Deref for Buffer<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T> From<Buffer<T>> for Vec<T> {
    fn from(buffer: Buffer<T>) -> Self {
        buffer.0
    }
}

/// Starts to load `array[index]` into the cache. The index may be out of range.
#[inline(always)]
pub fn prefetch<T>(array: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults, whatever the address, and all of x86-64 has SSE.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(array.as_ptr().wrapping_add(index).cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (array, index);
}
