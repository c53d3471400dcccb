//! A long array that many tasks fill, each in its own share.
//!
//! Clearing it beforehand would be one more trip through memory. So a share is cleared a little at
//! a time, just ahead of its use, and a column that turns out to hold text is never touched.

use std::mem::MaybeUninit;
use std::ops::Range;

use bytemuck::Pod;

use crate::Result;
use crate::memory::shortage;

pub struct Store<T> {
    /// Empty: the shares lie in its spare room.
    items: Vec<T>,
    /// The size of each share, and how much of it holds values.
    shares: Vec<(usize, usize)>,
}

pub struct Share<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    ready: &'a mut usize,
}

impl<T: Pod> Store<T> {
    pub fn new(sizes: &[usize]) -> Result<Self> {
        let (mut items, len) = (Vec::new(), sizes.iter().sum());
        items.try_reserve_exact(len).map_err(|_| shortage(len.saturating_mul(size_of::<T>())))?;
        Ok(Self { items, shares: sizes.iter().map(|&size| (size, 0)).collect() })
    }

    pub fn shares(&mut self) -> impl Iterator<Item = Share<'_, T>> {
        let mut rest = self.items.spare_capacity_mut();
        self.shares.iter_mut().map(move |(size, ready)| {
            let slots = rest.split_off_mut(..*size).expect("there is room for every share");
            Share { slots, ready }
        })
    }

    /// The first `used` items of each share, with no gaps between.
    pub fn joined(mut self, used: &[usize]) -> Vec<T> {
        let (slots, mut start, mut len) = (self.items.spare_capacity_mut(), 0, 0);
        for (&(size, ready), &used) in self.shares.iter().zip(used) {
            assert!(used <= ready);
            if start > len {
                slots.copy_within(start..start + used, len);
            }
            (start, len) = (start + size, len + used);
        }
        // SAFETY: the first `len` slots were copied from ready ones, or are ready themselves.
        unsafe { self.items.set_len(len) };
        self.items
    }
}

impl<T: Pod> Share<'_, T> {
    /// The items in `range`, which are zero until they are set.
    #[inline(always)]
    pub fn items(&mut self, range: Range<usize>) -> &mut [T] {
        if *self.ready < range.end {
            self.slots[*self.ready..range.end].fill(MaybeUninit::new(T::zeroed()));
            *self.ready = range.end;
        }
        let slots = &mut self.slots[range];
        // SAFETY: every slot before `ready` holds a value.
        unsafe { &mut *(std::ptr::from_mut(slots) as *mut [T]) }
    }

    pub fn set(&mut self, place: usize, item: T) {
        self.items(place..place + 1)[0] = item;
    }
}
