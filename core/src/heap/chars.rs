//! The storage of text.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::pages::LARGEST;
use super::{Gc, Marker, Trace};
use crate::Cx;

/// A header and immutable text, which follows it unless it is long.
pub(crate) struct Chars<H> {
    pub(crate) head: H,
    text: NonNull<str>,
}

// SAFETY: the head is `'static`, and so holds no collected pointer.
unsafe impl<H: 'static> Trace for Chars<H> {
    #[inline]
    fn trace(&self, marker: &mut Marker) {
        if self.as_str().len() > Self::MOST_INLINE {
            marker.bytes += self.as_str().len();
        }
    }
}

impl<H> Chars<H> {
    /// Sizes are multiples of this, so that texts share few kinds of page.
    const STEP: usize = 16;
    pub(crate) const MOST_INLINE: usize = LARGEST / 2 - size_of::<Self>();
}

impl<H: 'static> Chars<H> {
    /// A copy of the text. The head is dropped only if `drops_head`, or the text is long.
    #[inline]
    pub(crate) fn new<'gc>(cx: Cx<'gc>, head: H, text: &str, drops_head: bool) -> Gc<'gc, Self> {
        const { assert!(align_of::<Self>() == 8) };
        if text.len() > Self::MOST_INLINE {
            return Self::long(cx, head, text.into());
        }
        let size = (size_of::<Self>() + text.len()).next_multiple_of(Self::STEP);
        let slot = cx.slot(size).cast::<Self>();
        // SAFETY: the slot is free and has room for both, and the bytes are those of a `str`.
        unsafe {
            let bytes = slot.add(1).cast::<u8>();
            bytes.as_ptr().copy_from_nonoverlapping(text.as_ptr(), text.len());
            let copy = NonNull::slice_from_raw_parts(bytes, text.len());
            slot.write(Self { head, text: NonNull::new_unchecked(copy.as_ptr() as *mut str) });
            if drops_head {
                cx.state.heap.on_death(slot.cast(), |own| own.cast::<Self>().drop_in_place());
            }
        }
        Gc(slot, PhantomData)
    }

    /// Text of more than [`Self::MOST_INLINE`] bytes, without a copy.
    pub(crate) fn long(cx: Cx<'_>, head: H, text: Box<str>) -> Gc<'_, Self> {
        assert!(text.len() > Self::MOST_INLINE);
        cx.charge(text.len());
        cx.allocate(Self { head, text: Box::leak(text).into() })
    }

    #[inline(always)]
    pub(crate) fn as_str(&self) -> &str {
        // SAFETY: the text lives as long as this does, and objects never move.
        unsafe { self.text.as_ref() }
    }
}

impl<H> Drop for Chars<H> {
    fn drop(&mut self) {
        // SAFETY: the text is still there, and if it is this long, `long` leaked its box.
        unsafe {
            if self.text.as_ref().len() > Self::MOST_INLINE {
                drop(Box::from_raw(self.text.as_ptr()));
            }
        }
    }
}
