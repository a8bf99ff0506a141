//! Hints for large arrays that are read at random. They never change a result.

/// Arrays of at least this many bytes ask for huge pages, which spare most address translations.
#[cfg(target_os = "linux")]
const HUGE_PAGE: usize = 2 << 20;

/// `len` copies of `value`, on huge pages where the system has them.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut array: Vec<T> = Vec::with_capacity(len);
    #[cfg(target_os = "linux")]
    {
        let start = array.as_mut_ptr().cast::<u8>();
        let skip = start.align_offset(HUGE_PAGE);
        let bytes = (len * size_of::<T>()).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies within the vector's allocation, and this advice leaves its
            // contents alone. A refusal only costs speed.
            unsafe { libc::madvise(start.add(skip).cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    array.resize(len, value);
    array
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
