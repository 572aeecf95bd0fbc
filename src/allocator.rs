//! The command's allocator.
//!
//! Staging and composing make many small blocks, for which `mimalloc` is fast, and it wastes nothing
//! on the collector's aligned pages. But it keeps freed memory for a second, so a vector that keeps
//! doubling would have all its earlier copies resident. Large blocks therefore go to the system.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

const LARGE: usize = 1 << 20;

struct BySize;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

// SAFETY: a block's size says which allocator owns it, and callers must give the size that it has.
// Their other promises are passed on unchanged.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller vouches for the layout.
        unsafe {
            match layout.size() {
                ..LARGE => MiMalloc.alloc(layout),
                _ => System.alloc(layout),
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives the block's own layout, which says who made it.
        unsafe {
            match layout.size() {
                ..LARGE => MiMalloc.dealloc(block, layout),
                _ => System.dealloc(block, layout),
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller vouches for the layout.
        unsafe {
            match layout.size() {
                ..LARGE => MiMalloc.alloc_zeroed(layout),
                _ => System.alloc_zeroed(layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller gives the block's own layout, and vouches for the new size. Both
        // blocks hold what is copied.
        unsafe {
            match (layout.size(), size) {
                (..LARGE, ..LARGE) => MiMalloc.realloc(block, layout, size),
                (LARGE.., LARGE..) => System.realloc(block, layout, size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::LARGE;

    #[test]
    fn a_vector_keeps_its_contents_as_it_changes_allocators() {
        let mut bytes = vec![1_u8, 2, 3];
        for size in [LARGE - 1, LARGE, 3 * LARGE, LARGE, LARGE - 1, 3] {
            bytes.reserve_exact(size.saturating_sub(bytes.len()));
            bytes.resize(size, 7);
            bytes.shrink_to_fit();
            assert_eq!((bytes.capacity(), &bytes[..3]), (size, &[1, 2, 3][..]));
            assert!(bytes[3..].iter().all(|&byte| byte == 7));
        }
    }
}
