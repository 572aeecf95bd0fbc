//! Where objects live: pages of equal slots, each with a bitmap of the last collection's marks.
//!
//! Nothing is swept. A slot without a mark is free, and allocation goes from one run of free slots
//! to the next. So garbage costs nothing, unless it owns memory elsewhere and has to be dropped.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::{Cell, RefCell};
use std::ptr::{NonNull, null_mut};

/// The size of a page, and its alignment.
const PAGE: usize = 4096;
/// The alignment of objects, and the step between their sizes.
pub(super) const WORD: usize = 8;
/// The size of the largest object.
pub(super) const LARGEST: usize = 512;

/// The start of a page: a bit for each of its words, which is set where a marked object starts.
type Marks = [Cell<u64>; PAGE / WORD / 64];
const FIRST: usize = size_of::<Marks>();

/// An object whose type has been forgotten, with the function that drops it.
type Mortal = (NonNull<u8>, unsafe fn(NonNull<u8>));

#[derive(Clone, Copy)]
struct Page(NonNull<u8>);

impl Page {
    /// The page of an object, and the object's offset in it.
    #[inline(always)]
    fn of(object: NonNull<u8>) -> (Self, usize) {
        let offset = object.addr().get() % PAGE;
        // SAFETY: every object lies in a page, which is one aligned allocation.
        (Self(unsafe { object.sub(offset) }), offset)
    }

    #[inline(always)]
    fn marks(&self) -> &Marks {
        // SAFETY: `Heap::fresh` wrote them, and only the heap frees a page, as it forgets it.
        unsafe { self.0.cast().as_ref() }
    }

    #[inline(always)]
    fn bit(&self, offset: usize) -> (&Cell<u64>, u64) {
        (&self.marks()[offset / WORD / 64], 1 << (offset / WORD % 64))
    }

    fn is_marked(self, offset: usize) -> bool {
        let (word, bit) = self.bit(offset);
        word.get() & bit != 0
    }

    /// The first run of free slots from this offset on.
    fn free_run(self, mut start: usize, size: usize) -> Option<(usize, usize)> {
        while start + size <= PAGE && self.is_marked(start) {
            start += size;
        }
        if start + size > PAGE {
            return None;
        }
        let mut later = !0 << (start / WORD % 64);
        let end = (start / WORD / 64..self.marks().len()).find_map(|index| {
            let marks = self.marks()[index].get() & std::mem::replace(&mut later, !0);
            (marks != 0).then(|| (index * 64 + marks.trailing_zeros() as usize) * WORD)
        });
        Some((start, end.unwrap_or(PAGE)))
    }
}

/// Marks an object, and returns whether it had no mark yet.
#[inline(always)]
pub(super) fn mark(object: NonNull<u8>) -> bool {
    let (page, offset) = Page::of(object);
    let (word, bit) = page.bit(offset);
    word.replace(word.get() | bit) & bit == 0
}

/// The pages for objects of one size.
#[derive(Default)]
struct Class {
    /// Those that allocation has passed or is in, and those that it has yet to come to.
    used: Vec<Page>,
    ahead: Vec<Page>,
    /// The offset in the last used page at which to look on.
    reached: usize,
}

const CLASSES: usize = LARGEST / WORD + 1;

pub(crate) struct Heap {
    /// For each size, the next free slot and the end of its run.
    runs: [Cell<(*mut u8, *mut u8)>; CLASSES],
    classes: [RefCell<Class>; CLASSES],
    empty: RefCell<Vec<Page>>,
    to_drop: RefCell<Vec<Mortal>>,
    gaps: Cell<usize>,
    /// Whether each object has an allocation to itself, so that a memory checker can watch it.
    is_apart: bool,
}

impl Default for Heap {
    fn default() -> Self {
        Self {
            runs: [const { Cell::new((null_mut(), null_mut())) }; CLASSES],
            classes: std::array::from_fn(|_| RefCell::default()),
            empty: RefCell::default(),
            to_drop: RefCell::default(),
            gaps: Cell::new(0),
            is_apart: cfg!(debug_assertions) && std::env::var_os("MARQUETRY_APART").is_some(),
        }
    }
}

impl Heap {
    /// A free slot. `size` is a multiple of [`WORD`], and `charge` is told of each new run.
    #[inline(always)]
    pub(super) fn slot(&self, size: usize, charge: impl FnOnce(usize)) -> NonNull<u8> {
        let run = &self.runs[size / WORD];
        let (next, end) = run.get();
        if next.addr() + size > end.addr() {
            return self.first_of_next_run(size, charge);
        }
        run.set((next.wrapping_add(size), end));
        // SAFETY: the run that starts at null is empty.
        unsafe { NonNull::new_unchecked(next) }
    }

    #[cold]
    #[inline(never)]
    fn first_of_next_run(&self, size: usize, charge: impl FnOnce(usize)) -> NonNull<u8> {
        let (first, bytes) = self.next_run(size);
        charge(bytes);
        first
    }

    fn next_run(&self, size: usize) -> (NonNull<u8>, usize) {
        let class = &mut *self.classes[size / WORD].borrow_mut();
        loop {
            if let Some(page) = class.used.last()
                && let Some((start, end)) = page.free_run(class.reached, size)
            {
                class.reached = if self.is_apart { PAGE } else { end };
                let bytes = if self.is_apart { size } else { end - start };
                // SAFETY: the run lies in the page, and has at least one slot.
                let (first, next, end) =
                    unsafe { [0, size, bytes].map(|offset| page.0.add(start + offset)).into() };
                self.runs[size / WORD].set((next.as_ptr(), end.as_ptr()));
                return (first, bytes);
            }
            let page = class.ahead.pop().or_else(|| self.empty.borrow_mut().pop());
            class.used.push(page.unwrap_or_else(|| self.fresh(size)));
            class.reached = FIRST;
        }
    }

    fn layout(&self, size: usize) -> Layout {
        Layout::from_size_align(if self.is_apart { FIRST + size } else { PAGE }, PAGE)
            .expect("a page is small")
    }

    fn fresh(&self, size: usize) -> Page {
        // SAFETY: the layout is not empty, and starts with room for the marks.
        unsafe {
            let page = NonNull::new(alloc(self.layout(size)));
            let page = page.unwrap_or_else(|| handle_alloc_error(self.layout(size)));
            page.cast().write(Marks::default());
            Page(page)
        }
    }

    /// Has a function called on an object when it dies.
    ///
    /// # Safety
    /// That must be sound, at a time when other dead objects are gone.
    #[inline]
    pub(super) unsafe fn on_death(&self, object: NonNull<u8>, function: unsafe fn(NonNull<u8>)) {
        self.to_drop.borrow_mut().push((object, function));
    }

    /// Frees every object that `mark_all` leaves unmarked, and returns the bytes of the others.
    ///
    /// # Safety
    /// No such object may be used again, and `mark_all` must not panic.
    pub(super) unsafe fn collect(&self, mark_all: impl FnOnce()) -> usize {
        for (run, class) in self.runs.iter().zip(&self.classes) {
            let class = &mut *class.borrow_mut();
            run.set((null_mut(), null_mut()));
            class.used.append(&mut class.ahead);
            class.used.iter().flat_map(Page::marks).for_each(|word| word.set(0));
            class.reached = PAGE;
        }
        mark_all();
        // Should a destructor panic, the list is lost and the objects in it only leak.
        let mut to_drop = self.to_drop.take();
        to_drop.retain(|&(object, drop)| {
            let (page, offset) = Page::of(object);
            let is_alive = page.is_marked(offset);
            if !is_alive {
                // SAFETY: the promise to `on_death`. The slot has not been used again yet.
                unsafe { drop(object) };
            }
            is_alive
        });
        let listed = size_of_val(&to_drop[..]);
        self.to_drop.replace(to_drop);
        self.gaps.set(0);
        listed + (1..CLASSES).map(|words| self.sort_pages(words * WORD)).sum::<usize>()
    }

    /// Sorts the pages of one size into full, empty and others, and returns their live bytes.
    fn sort_pages(&self, size: usize) -> usize {
        let Class { used, ahead, .. } = &mut *self.classes[size / WORD].borrow_mut();
        let (slots, mut live) = (if self.is_apart { 1 } else { (PAGE - FIRST) / size }, 0);
        used.retain(|&page| {
            let count = page.marks().iter().map(|word| word.get().count_ones() as usize).sum();
            for offset in (0..slots).map(|slot| FIRST + slot * size) {
                if cfg!(debug_assertions) && !page.is_marked(offset) {
                    // SAFETY: the slot is free. Whatever still reads it finds no valid value.
                    unsafe { page.0.add(offset).write_bytes(0xDB, size) };
                }
            }
            match count {
                // SAFETY: `fresh` made it with this layout, and nothing in it is alive.
                0 if self.is_apart => unsafe { dealloc(page.0.as_ptr(), self.layout(size)) },
                0 => self.empty.borrow_mut().push(page),
                _ if count < slots => {
                    self.gaps.update(|gaps| gaps + (slots - count) * size);
                    ahead.push(page);
                }
                _ => {}
            }
            live += count * size;
            count == slots
        });
        live
    }

    /// The free bytes in pages that are in use, after a collection. They serve only their own size.
    pub(crate) fn gaps(&self) -> usize {
        self.gaps.get()
    }

    /// Gives back the empty pages that it does not take to allocate so many bytes.
    pub(crate) fn keep_room_for(&self, bytes: usize) {
        let mut empty = self.empty.borrow_mut();
        let kept = empty.len().min(bytes.div_ceil(PAGE) * 9 / 8);
        // SAFETY: `fresh` made them with this layout, and nothing in them is alive.
        empty.drain(kept..).for_each(|page| unsafe { dealloc(page.0.as_ptr(), self.layout(0)) });
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        // SAFETY: no pointer outlives the arena that owns this heap.
        unsafe { self.collect(|| {}) };
        self.keep_room_for(0);
    }
}
