//! Covariances between the nodes of a grid, looked up by their offsets.

use std::array::from_fn;

use rayon::prelude::*;

use super::small::{BELOW_DIAGONAL, Bordered, PANEL};
use crate::Result;
use crate::geometry::Point;
use crate::grid::Grid;
use crate::job::collected;
use crate::simd::{Isa, Lanes};
use crate::variogram::Variogram;

/// The most entries, which keeps a table within a processor's cache and quick to fill.
const MOST_ENTRIES: usize = 1 << 17;

/// The covariance between the nodes with keys `a` and `b` is `covariances[middle + b - a]`.
pub struct Table {
    /// Without the nugget, on a grid of offsets with no offset at its `middle`.
    covariances: Vec<f64>,
    middle: usize,
    /// For each of the steps that the table serves, how far it moves in that grid, plus half of
    /// `middle`. So a key is from 0 to `middle`.
    pub keys: Vec<u32>,
}

impl Table {
    /// For any two nodes that lie at these `steps` from a third. If they reach too far, it serves
    /// only the first of them.
    pub fn new(variogram: &Variogram, spacing: Point, steps: &[[isize; 3]]) -> Result<Table> {
        let (mut half, mut served) = ([0; 3], 0);
        for step in steps {
            let wider: [usize; 3] = from_fn(|a| half[a].max(2 * step[a].unsigned_abs()));
            if wider.iter().map(|half| 2 * half + 1).product::<usize>() > MOST_ENTRIES {
                break;
            }
            (half, served) = (wider, served + 1);
        }
        let steps = &steps[..served];
        let origin = from_fn(|a| -(half[a] as f64) * spacing[a]);
        let offsets = Grid { shape: half.map(|half| 2 * half + 1), origin, spacing, mask: None };
        let covariance = |number: usize| {
            variogram.structured_sill()
                - variogram.structured_gamma(offsets.node(offsets.index(number)))
        };
        let place =
            |step: &[isize; 3]| offsets.flat(from_fn(|a| half[a].wrapping_add_signed(step[a])));
        let middle = offsets.flat(half);
        Ok(Table {
            covariances: collected((0..offsets.whole().nodes()).into_par_iter().map(covariance))?,
            middle,
            keys: steps.iter().map(|step| (place(step) - middle / 2) as u32).collect(),
        })
    }

    /// The covariances with the node that has this key, to be looked up by the others' keys.
    #[inline(always)]
    fn row(&self, key: u32) -> &[f64] {
        &self.covariances[self.middle - key as usize..][..=self.middle]
    }

    /// Sets `out` to each lane's covariances between its target and the nodes with these keys.
    #[inline(always)]
    pub fn fill_side<S: Isa>(&self, keys: &[Vec<u32>], out: &mut [Lanes<S>]) {
        let row = self.row(self.middle as u32 / 2);
        for (lane, keys) in keys[..S::WIDTH].iter().enumerate() {
            out.iter_mut().zip(keys).for_each(|(out, &key)| out.set(lane, row[key as usize]));
        }
    }

    /// Sets the columns of `matrix` from `computed` on, below its diagonal, given each lane's keys.
    #[inline(always)]
    pub fn fill<S: Isa>(
        &self,
        keys: &[Vec<u32>],
        matrix: &mut Bordered<S>,
        order: usize,
        computed: usize,
    ) {
        for first in (computed / PANEL * PANEL..order).step_by(PANEL) {
            let (columns, square) = matrix.panel(first);
            let columns = &mut columns[computed.min(first)..];
            for (lane, keys) in keys[..S::WIDTH].iter().enumerate() {
                let own = &keys[first..][..PANEL];
                let rows = [self.row(own[0]), self.row(own[1]), self.row(own[2]), self.row(own[3])];
                for (out, &key) in columns.iter_mut().zip(&keys[computed..]) {
                    let found = rows.map(|row| row[key as usize]);
                    out.iter_mut().zip(found).for_each(|(out, value)| out.set(lane, value));
                }
                for (column, row) in BELOW_DIAGONAL {
                    if first + column >= computed {
                        square[column][row].set(lane, rows[row][own[column] as usize]);
                    }
                }
            }
        }
    }
}
