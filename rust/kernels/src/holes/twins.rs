//! Recognises twin holes that lie much closer to each other than their composites do.
//!
//! That is also how a file looks that holds each sample twice, with its coordinates rounded in two
//! ways. Each sample's nearest neighbour is then its twin, and the two look like a short hole
//! through a seam. They are told from one by the long, steep line that the pairs form.
//!
//! ```text
//!     oo      oo
//!     oo      oo          o     o     o     o
//!     oo      oo          o     o     o     o
//!     oo      oo
//!     twin holes          holes through a seam
//! ```

use rayon::prelude::*;

use super::neighbours::{Neighbour, nearest};
use crate::geometry::{Point, dot};
use crate::job::collected;
use crate::sort::by_coordinates;
use crate::tree::Tree;
use crate::voronoi::spread;
use crate::{Job, Result};

/// A twin is this many times nearer than any third sample. If it lies along the hole, it might be a
/// short sample, and must be the second number of times nearer.
const NEARER: (f64, f64) = (2.5, 50.0);
/// It lies beside the hole if the sine of its angle with the hole is above this.
const BESIDE: f64 = 0.3;
/// So many of a sample's nearest neighbours must lie on one line.
const IN_LINE: usize = 16;
/// How far the holes may bend away from that line, per unit of its length.
const BEND: f64 = 0.05;
/// The sine of the line's least dip. Channel samples across a vein form level lines of pairs.
const STEEP: f64 = 0.5;
/// So many samples are tried first. If under a quarter have a twin, the holes are found as usual.
const TRIED: usize = 64;

/// For each place in the tree, that of its twin if it is the second of the two, or else its own.
///
/// Gives `None` if twins are too few to mislead.
pub fn leaders(tree: &Tree, job: &Job) -> Result<Option<Vec<usize>>> {
    let count = tree.points.len();
    let tried = TRIED.min(count);
    if 4 * spread(count, tried).filter_map(|place| twin(tree, place)).count() < tried {
        return Ok(None);
    }
    let places = (0..count).into_par_iter();
    let twins = collected(places.map(|place| job.check().ok().and_then(|()| twin(tree, place))))?;
    job.check()?;
    let leader = |place: usize| {
        let leads = |&other: &usize| by_coordinates(tree.points[other], tree.points[place]).is_lt();
        twins[place].filter(|&other| twins[other] == Some(place)).filter(leads).unwrap_or(place)
    };
    Ok(Some((0..count).map(leader).collect()))
}

/// The place of a sample's twin, if it has one.
fn twin(tree: &Tree, place: usize) -> Option<usize> {
    let [first, second] = nearest(tree, place);
    let ((across, other), (step, _)) = (first?, second?);
    let is_nearer = |times: f64| dot(step, step) > times * times * dot(across, across);
    if !is_nearer(NEARER.0) {
        return None;
    }
    let more: [Neighbour; IN_LINE] = nearest(tree, place);
    let line = more[IN_LINE - 1]?.0;
    let length2 = dot(line, line);
    let off_line2 = |offset: Point| dot(offset, offset) - dot(offset, line).powi(2) / length2;
    let width = BEND * length2.sqrt() + 2.0 * dot(across, across).sqrt();
    let is_in_line = |&(offset, _): &_| off_line2(offset) < width * width;
    let is_twin = off_line2(across) > BESIDE * BESIDE * dot(across, across) || is_nearer(NEARER.1);
    let is_steep = line[2] * line[2] > STEEP * STEEP * length2;
    (is_twin && is_steep && more.iter().flatten().all(is_in_line)).then_some(other)
}
