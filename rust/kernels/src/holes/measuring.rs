//! Each hole's place and direction, each sample's length, and the core that has no sample.

use rayon::prelude::*;

use crate::geometry::{Bounds, Point, add, distance2, dot, scale, sub};
use crate::job::{collected, filled};
use crate::sort::{by_coordinates, by_group, ranked};
use crate::{Job, Result};

/// A step down a hole of more than this many of its usual intervals crosses unsampled core.
const LONGEST_STEP: f64 = 3.0;
/// So does a shorter one that is a whole number of intervals, to within this fraction of one.
const WHOLE: f64 = 0.02;
/// Fewer holes than this are not worth a thread of their own.
const HOLES_PER_TASK: usize = 256;

#[derive(Default)]
pub struct Measured {
    /// For each sample, the length of core that it stands for.
    pub lengths: Vec<f64>,
    /// For each hole, the mean of its samples' locations, and the offset from one end to the other.
    pub centres: Vec<Point>,
    pub spans: Vec<Point>,
    /// The middle and the length of each stretch of a hole that has no samples.
    pub gap_centres: Vec<Point>,
    pub gap_lengths: Vec<f64>,
}

/// Measures the holes, which are numbered from 0 with none left out. Each is taken as straight.
///
/// Gives `None` if no hole has samples at two locations.
pub fn measure(
    points: &[Point],
    numbers: &[u32],
    lengths: Option<&[f64]>,
    job: &Job,
) -> Result<Option<Measured>> {
    let count = numbers.iter().max().map_or(0, |&last| last as usize + 1);
    let (rows, starts) = by_group(count, numbers.iter().map(|&hole| hole as usize).zip(0_u32..))?;
    let origin = Bounds::around(points.iter().copied()).lower;
    let holes = collected(starts.par_windows(2).with_min_len(HOLES_PER_TASK).map(|ends| {
        let rows = &rows[ends[0] as usize..ends[1] as usize];
        Hole::new(rows.iter().map(|&row| (sub(points[row as usize], origin), row as usize)))
    }))?;
    job.check()?;
    if holes.iter().all(|hole| hole.steps.is_empty()) {
        return Ok(None);
    }

    let mut found = Measured { lengths: filled(points.len(), 0.0)?, ..Measured::default() };
    match lengths {
        Some(given) => found.lengths.copy_from_slice(given),
        None => set_lengths(&holes, &mut found.lengths),
    }
    for Hole { samples, centre, .. } in &holes {
        found.centres.push(add(origin, *centre));
        found.spans.push(sub(samples[samples.len() - 1].0, samples[0].0));
        for (&(from, upper), &(to, lower)) in samples.iter().zip(&samples[1..]) {
            let covered = (found.lengths[upper] + found.lengths[lower]) / 2.0;
            let gap = distance2(from, to).sqrt() - covered;
            if gap > covered / 2.0 {
                found.gap_centres.push(add(origin, scale(add(from, to), 0.5)));
                found.gap_lengths.push(gap);
            }
        }
    }
    Ok(Some(found))
}

fn set_lengths(holes: &[Hole], lengths: &mut [f64]) {
    // A hole with one location has no interval of its own, and takes the median of all.
    let overall = std::cell::LazyCell::new(|| {
        let mut steps: Vec<f64> = holes.iter().flat_map(|hole| &hole.steps).copied().collect();
        let count = steps.len();
        (ranked(&mut steps, (count - 1) / 2) + ranked(&mut steps, count / 2)) / 2.0
    });
    for hole in holes {
        let usual = match hole.steps.len() {
            0 => *overall,
            count => ranked(&mut hole.steps.clone(), (count - 1) / 2),
        };
        hole.set_lengths(usual, lengths);
    }
}

struct Hole {
    /// Each sample's location and row, in order from one end.
    samples: Vec<(Point, usize)>,
    centre: Point,
    /// The distance from each of its distinct locations to the next.
    steps: Vec<f64>,
}

impl Hole {
    fn new(samples: impl Iterator<Item = (Point, usize)>) -> Hole {
        let mut samples: Vec<_> = samples.collect();
        let sum = samples.iter().map(|sample| sample.0).fold([0.0; 3], add);
        let centre = sum.map(|total| total / samples.len() as f64);
        // The sample farthest from the centre is at one of the ends, and so gives the direction.
        let offsets = samples.iter().map(|sample| sub(sample.0, centre));
        let end = offsets.max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b))).unwrap_or_default();
        let along = |at: Point| dot(sub(at, centre), end);
        samples.sort_by(|a, b| {
            along(a.0).total_cmp(&along(b.0)).then_with(|| by_coordinates(a.0, b.0))
        });
        let apart = samples.windows(2).filter(|pair| pair[0].0 != pair[1].0);
        let steps = apart.map(|pair| distance2(pair[0].0, pair[1].0).sqrt()).collect();
        Hole { samples, centre, steps }
    }

    /// A location's length runs from halfway to the one before to halfway to the next. At an end,
    /// or beside unsampled core, half the `usual` interval is taken. Its samples share the length.
    fn set_lengths(&self, usual: f64, lengths: &mut [f64]) {
        let intervals = |step: usize| self.steps.get(step).map(|length| length / usual);
        let is_multiple = |step: usize| {
            intervals(step)
                .is_some_and(|count| count > 1.5 && (count - count.round()).abs() < WHOLE)
        };
        // Several long steps in a row are long samples, as in a stretch that was sampled coarsely.
        let is_coarse = |step: usize| step > 0 && is_multiple(step - 1) && is_multiple(step + 1);
        let is_sampled = |step: usize| {
            intervals(step).is_some_and(|count| count <= LONGEST_STEP)
                && (!is_multiple(step) || is_coarse(step))
        };
        let mut before = usual;
        for (step, together) in self.samples.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let after = if is_sampled(step) { self.steps[step] } else { usual };
            let share = (before + after) / 2.0 / together.len() as f64;
            together.iter().for_each(|&(_, row)| lengths[row] = share);
            before = after;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn vertical(depths: &[f64], numbers: &[u32], lengths: Option<&[f64]>) -> Option<Measured> {
        let at = |(&depth, &hole): (&f64, &u32)| [50.0 * f64::from(hole), 7.0, -depth];
        let points: Vec<Point> = depths.iter().zip(numbers).map(at).collect();
        measure(&points, numbers, lengths, &Job::default()).unwrap()
    }

    #[test]
    fn a_missing_composite_is_a_gap_and_duplicates_share_their_length() {
        let depths = [9.0, 1.0, 3.0, 3.0, 11.0, 5.0, 13.5, 4.0];
        let found = vertical(&depths, &[0, 0, 0, 0, 0, 0, 0, 1], None).unwrap();
        assert_eq!(found.lengths, [2.0, 2.0, 1.0, 1.0, 2.25, 2.0, 2.25, 2.0]);
        assert_eq!(found.centres, [[0.0, 7.0, -6.5], [50.0, 7.0, -4.0]]);
        assert_eq!(found.spans.iter().map(|span| span[2].abs()).collect::<Vec<_>>(), [12.5, 0.0]);
        assert_eq!((found.gap_centres, found.gap_lengths), (vec![[0.0, 7.0, -7.0]], vec![2.0]));
    }

    #[test]
    fn given_lengths_decide_the_gaps_and_lone_samples_make_no_hole() {
        let found = vertical(&[1.0, 5.0, 9.0], &[0; 3], Some(&[4.0, 4.0, 1.0])).unwrap();
        assert_eq!(found.gap_lengths, [1.5]);
        assert!(vertical(&[1.0, 1.0, 2.0], &[0, 0, 1], None).is_none());
    }
}
