//! Searching for a tile of targets from one shared list of candidates.
//!
//! How far to look is guessed from the targets before, and the guess is checked: it decides the
//! speed, never the neighbours. A tile whose list is too long is taken in halves. Targets that no
//! list serves walk the tree, one at a time.

use super::plain::PlainSearch;
use super::quotas::QuotaSearch;
use super::{Allowed, Index, Target};
use crate::Result;
use crate::simd::{Isa, WIDEST};

/// Receives each target with its neighbours.
pub type Found<'a> = &'a mut dyn FnMut(&Target, &[u32]) -> Result<()>;

/// The two ways in which one kind of search finds neighbours.
pub trait Serve {
    /// Serves `targets` from lists, for as long as a good guess can be found. Returns how many it
    /// served, and whether it stopped at a list that was too long.
    fn by_lists(&mut self, targets: &[Target], found: Found) -> Result<(usize, bool)>;

    /// Serves all of `targets` by walking the tree, which also gives a new guess.
    fn by_walks(&mut self, targets: &[Target], found: Found) -> Result<()>;
}

/// Finds the neighbours of one tile of targets after another.
pub struct Finder<'a> {
    kind: Box<dyn Serve + 'a>,
    /// How many targets walk the tree if even a short list of them has too many candidates. It
    /// doubles each time, so that little is spent on lists where none serves.
    walks: usize,
}

impl<'a> Finder<'a> {
    pub fn new<S: Isa>(isa: S, index: &'a Index, allowed: Option<Allowed<'a>>) -> Self {
        let kind: Box<dyn Serve> = match index.runs {
            None => Box::new(PlainSearch::new(isa, index, allowed)),
            Some(_) => Box::new(QuotaSearch::new(isa, index, allowed)),
        };
        Finder { kind, walks: 1 }
    }

    /// Calls `found` with each target of `tile` and its neighbours. Halves of the tile should
    /// be compact too.
    pub fn search(
        &mut self,
        mut tile: &[Target],
        mut found: impl FnMut(&Target, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let mut span = tile.len();
        while !tile.is_empty() {
            let part = &tile[..span.min(tile.len())];
            let (served, is_too_long) = self.kind.by_lists(part, &mut found)?;
            tile = &tile[served..];
            if served == part.len() {
                self.walks = 1;
            } else if is_too_long && part.len() > WIDEST {
                span = part.len().next_power_of_two() / 2;
            } else {
                let count = if is_too_long { self.walks.min(tile.len()) } else { 1 };
                self.kind.by_walks(&tile[..count], &mut found)?;
                (tile, self.walks) = (&tile[count..], self.walks.saturating_mul(2));
            }
        }
        Ok(())
    }
}
