//! The parts of the tree and the samples that a walk has measured but not yet reached.
//!
//! Most of them are never reached. So the queue only holds the nearest of each opened branch or
//! leaf, and the next takes its place when it is taken out.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use crate::simd::{Isa, least_marked};
use crate::tree::{LEAF, Leaf, Part};

#[derive(Clone, Copy)]
pub enum Member<'a> {
    Sample(u32),
    Part(&'a Part),
}

#[derive(Clone, Copy)]
pub enum Members<'a> {
    Samples(&'a Leaf),
    Parts(&'a [Part]),
}

/// The members of one branch or leaf, as a target sees them.
pub struct Opened<'a> {
    /// Each sample's squared distance, or at most that of any sample of each part.
    pub gaps2: [f64; LEAF],
    /// For each octant, a bit for each member that may lie in it.
    pub touched: [u16; 8],
    /// A bit for each member that waits.
    pub waiting: u32,
    pub members: Members<'a>,
    /// The hole of all the members, if they are known to have one.
    pub hole: Option<u32>,
}

/// A member that was taken out of the queue.
#[derive(Clone, Copy)]
pub struct Reached<'a> {
    pub gap2: f64,
    pub member: Member<'a>,
    pub seat: Seat,
}

/// The number of a member's [`Opened`], and its place there.
pub type Seat = (usize, usize);

/// A squared distance and a [`Seat`], in one number. The nearest is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u128);

impl Key {
    #[inline(always)]
    fn parts(self) -> (f64, Seat) {
        let (bits, rest) = ((!self.0 >> 64) as u64, !self.0 as usize);
        (f64::from_bits(bits), (rest / LEAF, rest % LEAF))
    }
}

impl<'a> Opened<'a> {
    #[inline(always)]
    fn member(&self, place: usize) -> Member<'a> {
        match self.members {
            Members::Samples(leaf) => Member::Sample(leaf.samples[place]),
            Members::Parts(parts) => Member::Part(&parts[place]),
        }
    }

    /// The key of the nearest member that waits in an `open` octant. `number` is this one's own.
    #[inline(always)]
    fn nearest<S: Isa>(&mut self, isa: S, number: usize, open: u8) -> Option<Key> {
        self.waiting &= self.in_octants(open);
        let (place, gap2) = least_marked(isa, &self.gaps2, self.waiting)?;
        Some(Key(!(u128::from(gap2.to_bits()) << 64 | (number * LEAF + place) as u128)))
    }

    /// A bit for each member that may lie in any of the octants that have a bit in `open`.
    #[inline(always)]
    fn in_octants(&self, open: u8) -> u32 {
        if open == u8::MAX {
            return u32::MAX;
        }
        let mut any = 0;
        for (octant, touched) in self.touched.iter().enumerate() {
            any |= if open & 1 << octant != 0 { *touched } else { 0 };
        }
        any.into()
    }
}

#[derive(Default)]
pub struct Frontier<'a> {
    opened: Vec<Opened<'a>>,
    queue: BinaryHeap<Key>,
}

impl<'a> Frontier<'a> {
    pub fn clear(&mut self) {
        self.opened.clear();
        self.queue.clear();
    }

    #[inline(always)]
    pub fn push<S: Isa>(&mut self, isa: S, mut opened: Opened<'a>, open: u8) {
        if let Some(key) = opened.nearest(isa, self.opened.len(), open) {
            self.queue.push(key);
            self.opened.push(opened);
        }
    }

    /// At most the squared distance of any member that waits.
    #[inline(always)]
    pub fn gap2(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |key| key.parts().0)
    }

    /// Takes out the nearest member, unless it is beyond `until2`. It passes over those that have no
    /// `open` octant, and those whose hole is barred.
    #[inline(always)]
    pub fn pop<S: Isa>(
        &mut self,
        isa: S,
        until2: f64,
        open: u8,
        is_barred: impl Fn(Member) -> bool,
    ) -> Option<Reached<'a>> {
        loop {
            let mut first = self.queue.peek_mut()?;
            let (gap2, seat @ (number, place)) = first.parts();
            if gap2 > until2 {
                return None;
            }
            let opened = &mut self.opened[number];
            let member = opened.member(place);
            let is_barred = is_barred(member);
            opened.waiting ^= 1 << place;
            if is_barred && opened.hole.is_some() {
                opened.waiting = 0;
            }
            match opened.nearest(isa, number, open) {
                Some(next) => *first = next,
                None => _ = PeekMut::pop(first),
            }
            if !is_barred && opened.in_octants(open) >> place & 1 == 1 {
                return Some(Reached { gap2, member, seat });
            }
        }
    }

    #[inline(always)]
    pub fn member(&self, (number, place): Seat) -> Member<'a> {
        self.opened[number].member(place)
    }

    /// Whether a member may lie in any of the octants that have a bit in `open`.
    #[inline(always)]
    pub fn is_in_octants(&self, (number, place): Seat, open: u8) -> bool {
        self.opened[number].in_octants(open) >> place & 1 == 1
    }
}
