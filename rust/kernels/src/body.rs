//! What the locations tell of the shape of a body: whether it has a plane, and how even it is.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use crate::geometry::{Bounds, Point, add, dot, magnitude, scale, sub};
use crate::sort::{key, ranked};
use crate::vector::length;

/// A point is a stray if it is this many times as far from the median as nine tenths of all are.
const STRAY: f64 = 4.0;

/// The median of each coordinate.
pub fn median(points: &[Point]) -> Point {
    from_fn(|a| median_of(points.iter().map(|at| at[a]).collect()))
}

pub fn median_of(values: Vec<f64>) -> f64 {
    interpolated_quantile(values, 0.5)
}

/// The upper median of each coordinate, which is one of its values, and the greatest distance from
/// that along any axis.
pub fn middle_and_reach(points: &[Point]) -> (Point, f64) {
    let middle =
        |a: usize| ranked(&mut Vec::from_iter(points.iter().map(|at| at[a])), points.len() / 2);
    let middle: Point = from_fn(middle);
    (middle, points.iter().map(|&at| magnitude(sub(at, middle))).fold(0.0, f64::max))
}

/// Whether the standard deviation is over `width` in every direction within the first `axes` axes.
pub fn is_wider_than(points: &[Point], axes: usize, width: f64) -> bool {
    // That holds if the scatter, less that of the width, has only positive pivots.
    let (mut sums, least) = (scatter(points.iter().copied()), points.len() as f64 * width * width);
    (0..axes).all(|a| {
        let (row, pivot) = (sums[a], sums[a][a] - least);
        (a + 1..axes).for_each(|b| sums[b] = sub(sums[b], scale(row, row[b] / pivot)));
        pivot > 0.0
    })
}

/// The sums of the products of the points' offsets from their mean, on each pair of axes.
fn scatter(points: impl Iterator<Item = Point> + Clone) -> [Point; 3] {
    let (sum, count) = points.clone().fold(([0.0; 3], 0.0), |(sum, n), at| (add(sum, at), n + 1.0));
    let offsets = points.map(|at| sub(at, scale(sum, 1.0 / count)));
    offsets.fold([[0.0; 3]; 3], |sums, at| from_fn(|a| add(sums[a], scale(at, at[a]))))
}

/// The [`scatter`], in some unit, of all but the strays. It is 0 if the others are at one place.
pub fn scatter_without_strays(points: &[Point]) -> [Point; 3] {
    let centre = median(points);
    let offsets = points.iter().map(|&at| sub(at, centre));
    let limit = STRAY * interpolated_quantile(offsets.clone().map(magnitude).collect(), 0.9);
    let near = offsets.filter(|&offset| limit > 0.0 && magnitude(offset) <= limit);
    scatter(near.map(|offset| offset.map(|part| part / limit)))
}

/// Groups the points in squares of this `side`, by their x and y. Gives the sum of the distances
/// of `values` from their squares' means, and how many points share a square with another.
pub fn deviations_in_squares(points: &[Point], values: &[f64], side: f64) -> (f64, usize) {
    let lower = Bounds::of_slice(points).lower;
    let square = |at: &Point| [0, 1].map(|a| key(((at[a] - lower[a]) / side).floor()));
    let mut totals: FxHashMap<[i64; 2], (f64, usize)> = FxHashMap::default();
    for (at, value) in points.iter().zip(values) {
        let (sum, count) = totals.entry(square(at)).or_default();
        (*sum, *count) = (*sum + value, *count + 1);
    }
    points.iter().zip(values).fold((0.0, 0), |(deviations, shared), (at, value)| {
        let (sum, count) = totals[&square(at)];
        (deviations + (value - sum / count as f64).abs(), shared + usize::from(count > 1))
    })
}

/// For a hole with this `span` from end to end: its cosine with the unit vector `normal`, and how
/// far it strays from the unit vector `heading`. A hole of no length is taken to follow `heading`.
pub fn leaning(span: Point, heading: Point, normal: Point) -> (f64, f64) {
    let cosine = match length(span) {
        0.0 => dot(heading, normal),
        length => dot(span, normal) / length,
    };
    (cosine.abs(), length(sub(span, scale(heading, dot(span, heading)))))
}

/// The quantile on the straight line between the two nearest of `values`.
fn interpolated_quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let place = share * (values.len() - 1) as f64;
    let low = ranked(&mut values, place as usize);
    let high = values[place as usize + 1..].iter().copied().reduce(f64::min).unwrap_or(low);
    low + place.fract() * (high - low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn medians_and_quantiles_match_hand_calculations() {
        let points = [[4.0, 1.0, 7.0], [1.0, 1.0, 9.0], [9.0, 1.0, -3.0], [2.0, 5.0, 8.0]];
        assert_eq!(median(&points), [3.0, 1.0, 7.5]);
        assert_eq!(median(&points[..3]), [4.0, 1.0, 7.0]);
        assert_eq!(median(&points[..1]), points[0]);
        assert_eq!(interpolated_quantile(vec![30.0, 0.0, 10.0], 0.75), 20.0);
    }

    #[test]
    fn the_middle_is_a_value_and_the_reach_is_along_one_axis() {
        let points = [[4.0, 1.0, 7.0], [1.0, 1.0, 9.0], [9.0, 1.0, -3.0], [2.0, 5.0, 8.0]];
        assert_eq!(middle_and_reach(&points), ([4.0, 1.0, 8.0], 11.0));
    }

    #[test]
    fn the_width_of_a_tilted_box_is_that_of_its_thinnest_side() {
        // Its corners lie 15, 9 and 3 from the centre, along three perpendicular axes.
        let axes = [[5.0, 10.0, 10.0], [6.0, 3.0, -6.0], [2.0, -2.0, 1.0]];
        let side = |corner: usize, a: usize| scale(axes[a], [-1.0, 1.0][corner >> a & 1]);
        let corners: [Point; 8] = from_fn(|k| add(add(side(k, 0), side(k, 1)), side(k, 2)));
        assert!(is_wider_than(&corners, 3, 2.999) && !is_wider_than(&corners, 3, 3.001));
        // The variance of x is 25 + 36 + 4.
        assert!(is_wider_than(&corners, 1, 8.06) && !is_wider_than(&corners, 1, 8.07));
    }

    #[test]
    fn a_stray_is_left_out_of_the_scatter() {
        let line = (-10..=10).map(|i| [f64::from(i), f64::from(2 * i), 5.0]);
        assert_eq!(scatter(line.clone()), [[770.0, 1540.0, 0.0], [1540.0, 3080.0, 0.0], [0.0; 3]]);
        let found = scatter_without_strays(&Vec::from_iter(line.chain([[0.0, 0.0, 1e4]])));
        assert_eq!(found[2], [0.0; 3]);
        assert!((found[1][1] / found[0][0] - 4.0).abs() < 1e-14);
        assert_eq!(scatter_without_strays(&[[3.0; 3]; 20]), [[0.0; 3]; 3]);
    }

    #[test]
    fn a_hole_leans_as_the_sides_of_its_triangle_say() {
        let (down, normal) = ([0.0, 0.0, -1.0], [0.0, 0.6, 0.8]);
        assert_eq!(leaning([3.0, 0.0, -4.0], down, [0.0, 0.0, 1.0]), (0.8, 3.0));
        assert_eq!(leaning([0.0, 10.0, 0.0], down, normal), (0.6, 10.0));
        assert_eq!(leaning([0.0; 3], down, normal), (0.8, 0.0));
    }

    #[test]
    fn deviations_are_taken_within_each_square() {
        let points = [[5.0, 5.0, 0.0], [14.0, 6.0, 99.0], [15.0, 5.0, 0.0], [5.0, 16.0, 0.0]];
        assert_eq!(deviations_in_squares(&points, &[1.0, 4.0, 50.0, 70.0], 10.0), (3.0, 2));
    }
}
