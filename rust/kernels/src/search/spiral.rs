//! The search among the nodes of a grid that have already been simulated.
//!
//! Every node sees the others at the same offsets. So one list of offsets, nearest first, takes
//! the place of a tree of the nodes. In 2D the list starts like this, around the target `0`:
//!
//! ```text
//!     6 3 8
//!     1 0 4
//!     5 2 7
//! ```

use std::array::from_fn;
use std::borrow::Cow;

use super::scan::{Ranks, Scan};
use super::{Index, Search, Target};
use crate::Result;
use crate::geometry::{Bounds, Point, cross, dot};
use crate::grid::{self, Grid};
use crate::job::reserved;
use crate::simd::{Isa, Lanes, ones};
use crate::tree::LEAF;

/// About the most offsets in the list of [`Spiral::new`]. A tree is quicker for nodes farther away.
const OFFSETS: usize = 1 << 16;

/// One target's neighbours, each kind nearest first.
#[derive(Default)]
pub struct Neighbours {
    /// Which of the spiral's offsets leads to each.
    pub nodes: Vec<u32>,
    /// Each one's squared distance, and its number in the index.
    pub samples: Vec<(f64, u32)>,
}

pub struct Spiral<'a> {
    grid: Grid<'a>,
    search: Search,
    /// Each offset's steps along the axes, and its squared length under the metric.
    pub steps: Vec<[isize; 3]>,
    distances2: Vec<f64>,
    /// What each offset adds to a node's number.
    pub jumps: Vec<isize>,
    /// All of the offsets.
    whole: Scan,
    /// The squared distance within which no offset is left out.
    complete2: f64,
}

impl<'a> Spiral<'a> {
    /// The nearest offsets. None for a search with octants, which may have to look very far.
    pub fn new(grid: Grid<'a>, search: Search) -> Result<Option<Spiral<'a>>> {
        if search.max_per_octant.is_some() {
            return Ok(None);
        }
        let gaps = plane_gaps(&grid, &search);
        let mut half = [0; 3];
        let mut complete = 0.0;
        while half.iter().map(|steps| 2 * steps + 1).product::<usize>() < OFFSETS {
            let open = (0..3).filter(|&a| half[a] + 1 < grid.shape[a]);
            let beyond = open.map(|a| ((half[a] + 1) as f64 * gaps[a], a));
            let (next, axis) =
                beyond.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0));
            complete = next;
            if next > 1.001 * search.radius || next.is_infinite() {
                break;
            }
            half[axis] += 1;
        }
        let complete2 = complete * complete * (1.0 - 1e-9);
        Spiral::sorted(grid, search, half, complete2, |_| 0.0).map(Some)
    }

    /// All offsets within the search and within `half` steps, in order of rising `gamma`, which
    /// is how GSLIB's sgsim searches. It serves [`Spiral::take_nodes`] only.
    pub fn in_window(
        grid: Grid<'a>,
        search: Search,
        half: grid::Index,
        gamma: impl Fn(Point) -> f64,
    ) -> Result<Spiral<'a>> {
        let gaps = plane_gaps(&grid, &search);
        let in_reach = |a: usize| (1.001 * search.radius / gaps[a]) as usize;
        let half = from_fn(|a| half[a].min(grid.shape[a] - 1).min(in_reach(a)));
        Spiral::sorted(grid, search, half, f64::INFINITY, gamma)
    }

    /// The offsets of a box, in order of `gamma` and then of distance.
    fn sorted(
        grid: Grid<'a>,
        search: Search,
        half: grid::Index,
        complete2: f64,
        gamma: impl Fn(Point) -> f64,
    ) -> Result<Spiral<'a>> {
        let limit2 = complete2.min(search.radius.powi(2) * (1.0 + 1e-14));
        let around = Grid { shape: half.map(|steps| 2 * steps + 1), ..grid };
        let mut offsets = reserved(around.whole().nodes())?;
        for index in (0..around.whole().nodes()).map(|number| around.index(number)) {
            let steps: [isize; 3] = from_fn(|a| index[a] as isize - half[a] as isize);
            let offset = from_fn(|a| steps[a] as f64 * grid.spacing[a]);
            let image = search.metric.apply(offset);
            if dot(image, image) <= limit2 {
                offsets.push((gamma(offset).max(0.0), dot(image, image), steps));
            }
        }
        offsets.sort_unstable_by_key(|&(gamma, distance2, steps)| {
            (gamma.to_bits(), distance2.to_bits(), steps)
        });
        let (distances2, steps): (_, Vec<_>) = offsets.into_iter().map(|o| (o.1, o.2)).unzip();
        let [nx, ny, _] = grid.shape.map(|count| count as isize);
        let jumps: Vec<_> = steps.iter().map(|[i, j, k]| i + nx * (j + ny * k)).collect();
        let whole = Scan::new(&steps, &jumps, [1; 3])?;
        Ok(Spiral { grid, search, steps, distances2, jumps, whole, complete2 })
    }

    /// The offsets that stay on a coarse grid of every `stride` nodes.
    pub fn on_grid(&self, stride: grid::Index) -> Result<Cow<'_, Scan>> {
        Ok(match stride {
            [1, 1, 1] => Cow::Borrowed(&self.whole),
            _ => Cow::Owned(Scan::new(&self.steps, &self.jumps, stride)?),
        })
    }

    /// The offset with this number, in the units of the coordinates.
    #[inline(always)]
    pub fn offset(&self, number: u32) -> Point {
        from_fn(|a| self.steps[number as usize][a] as f64 * self.grid.spacing[a])
    }

    /// Whether it is likely to find the neighbours when `fraction` of the grid's nodes come before.
    pub fn suits(&self, fraction: f64) -> bool {
        // A node in a corner has an eighth of the offsets, and chance takes some more.
        self.is_whole()
            || fraction * self.steps.len() as f64 > 32.0 * self.search.max_samples as f64
    }

    fn is_whole(&self) -> bool {
        self.complete2 >= self.search.radius.powi(2)
    }

    /// Completes the neighbours of `target`. `found` comes with the nearest nodes, of which some
    /// may give way to samples. Returns false if some may lie beyond the list of offsets.
    #[inline(always)]
    pub fn add_samples<S: Isa>(
        &self,
        isa: S,
        target: &Target,
        samples: &Index,
        found: &mut Neighbours,
    ) -> bool {
        found.samples.clear();
        let from = samples.image(target);
        let mut last2 = self.trim(found).unwrap_or_else(|| samples.limit2(target));
        samples.tree.descend(
            #[inline(always)]
            |node| {
                let near = node.bounds.gap2(&Bounds::point(from)) <= last2;
                if near && node.is_leaf() {
                    let start = node.range().start;
                    let leaf = &samples.leaves[start / LEAF];
                    for first in (0..LEAF).step_by(S::WIDTH) {
                        let along = |a: usize| Lanes::load(isa, &leaf.0[a][first..]) - from[a];
                        let (x, y, z) = (along(0), along(1), along(2));
                        let distances2 = x * x + y * y + z * z;
                        for lane in ones(distances2.le(x.all(last2)).bits().into()) {
                            let sample = (distances2.lane(lane), (start + first + lane) as u32);
                            let place = found.samples.partition_point(|other| other.0 <= sample.0);
                            found.samples.insert(place, sample);
                            last2 = self.trim(found).unwrap_or(last2);
                        }
                    }
                }
                near
            },
        );
        self.is_whole() || last2 <= self.complete2
    }

    /// Drops the farthest if there is one too many. If the search is then full, gives the squared
    /// distance of the last.
    #[inline(always)]
    fn trim(&self, Neighbours { nodes, samples }: &mut Neighbours) -> Option<f64> {
        let node2 = |nodes: &[u32]| nodes.last().map_or(0.0, |&n| self.distances2[n as usize]);
        let sample2 = |samples: &[(f64, u32)]| samples.last().map_or(0.0, |sample| sample.0);
        if nodes.len() + samples.len() > self.search.max_samples {
            if !nodes.is_empty() && node2(nodes) >= sample2(samples) {
                nodes.pop();
            } else {
                samples.pop();
            }
        }
        let full = nodes.len() + samples.len() == self.search.max_samples;
        full.then(|| node2(nodes).max(sample2(samples)))
    }

    /// Every node's rank, each `u32::MAX` until it is set.
    pub fn ranks(spiral: Option<&Spiral>, nodes: usize) -> Result<Ranks> {
        Ranks::new(nodes, spiral.map(|spiral| &spiral.whole))
    }

    /// Sets `found` to the first `most` offsets that lead from `index` to a node of a lower rank.
    #[inline(always)]
    pub fn take_nodes<S: Isa>(
        &self,
        isa: S,
        scan: &Scan,
        index: grid::Index,
        ranks: &Ranks,
        most: usize,
        found: &mut Vec<u32>,
    ) {
        found.clear();
        // A flat grid has four octants. A search that knows this stops when they are full.
        let (max_per_octant, octants) =
            (self.search.max_per_octant, if self.grid.shape[2] > 1 { 8 } else { 4 });
        let most = max_per_octant.map_or(most, |quota| most.min(quota.saturating_mul(octants)));
        let mut per_octant = [0; 8];
        scan.earlier(
            &self.grid,
            index,
            ranks,
            #[inline(always)]
            |bits, numbers| {
                if let Some(quota) = max_per_octant {
                    found.extend(ones(bits.into()).map(|n| numbers[n]).filter(|&number| {
                        let count = &mut per_octant[octant(self.steps[number as usize])];
                        *count += 1;
                        *count <= quota
                    }));
                } else {
                    isa.append(bits, numbers, found);
                }
                found.len() < most
            },
        );
        found.truncate(most);
    }
}

/// How far apart, under the metric, the planes of nodes across each axis lie.
fn plane_gaps(grid: &Grid, search: &Search) -> Point {
    let columns = search.metric.columns();
    from_fn(|a| {
        let normal = cross(columns[(a + 1) % 3], columns[(a + 2) % 3]);
        grid.spacing[a] * dot(columns[a], normal).abs() / dot(normal, normal).sqrt()
    })
}

/// The octant of an offset. Each quadrant has one of its two sides, so that all are of one size.
fn octant([i, j, k]: [isize; 3]) -> usize {
    let quadrant = match (i, j) {
        (0.., ..0) => 1,
        (..0, ..=0) => 2,
        (1.., 0..) => 3,
        _ => 0,
    };
    if k < 0 { quadrant + 4 } else { quadrant }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Ellipsoid, distance2, sub};
    use crate::testing::scattered;
    use crate::{Job, dispatch};

    #[test]
    fn distances_match_a_sort_of_all_that_came_before() {
        let metric = Ellipsoid { ranges: [5.0, 2.0, 1.0], angles: [30.0, -20.0, 10.0] }.metric();
        let (mut answered, mut declined) = (0, 0);
        for (shape, radius, samples) in [
            ([13, 7, 5], f64::INFINITY, 40),
            ([13, 7, 5], 30.0, 900),
            ([31, 17, 1], 45.0, 1),
            ([60, 60, 60], f64::INFINITY, 2),
        ] {
            let grid =
                Grid { shape, origin: [1.0, 2.0, 3.0], spacing: [7.0, 9.0, 4.0], mask: None };
            let (max_per_octant, max_per_hole) = (None, None);
            let search = Search {
                metric,
                radius,
                min_samples: 1,
                max_samples: 9,
                max_per_octant,
                max_per_hole,
            };
            let mut points = scattered(samples, 1);
            let index = Index::new(&points, |_| 0, search, &Job::default()).unwrap();
            let nodes = grid.whole().nodes();
            let (spiral, mut found) =
                (Spiral::new(grid, search).unwrap().unwrap(), Neighbours::default());
            let path = |step: usize| step * 7919 % nodes;
            let mut ranks = Spiral::ranks(Some(&spiral), nodes).unwrap();
            for step in 0..nodes {
                ranks.set(path(step), points.len() as u32);
                points.push(grid.node(grid.index(path(step))));
            }
            let jobs: Vec<Job> = Job::on_every_level().collect();
            for rank in (samples..points.len()).step_by(3).take(300) {
                let target = Target { rank: rank as u32, ..index.target(0, points[rank], 0.0) };
                let (at, job) =
                    ((grid.index(path(rank - samples)), &target), &jobs[rank % jobs.len()]);
                dispatch!(job, |isa| {
                    spiral.take_nodes(isa, &spiral.whole, at.0, &ranks, 9, &mut found.nodes)
                });
                if !dispatch!(job, |isa| spiral.add_samples(isa, at.1, &index, &mut found)) {
                    declined += 1;
                    continue;
                }
                answered += 1;
                let length = |offset| distance2(metric.apply(offset), [0.0; 3]).sqrt();
                let mut all: Vec<_> =
                    points[..rank].iter().map(|&p| length(sub(p, target.at))).collect();
                all.retain(|&distance| distance <= radius);
                all.sort_by(f64::total_cmp);
                let mut offsets: Vec<_> = found
                    .samples
                    .iter()
                    .map(|s| sub(index.points[s.1 as usize], target.at))
                    .collect();
                for &number in &found.nodes {
                    let rank = ranks
                        .of(grid.flat(at.0).wrapping_add_signed(spiral.jumps[number as usize]));
                    assert!(rank < target.rank);
                    assert_eq!(spiral.offset(number), sub(points[rank as usize], target.at));
                    offsets.push(spiral.offset(number));
                }
                offsets.sort_by(|&a, &b| length(a).total_cmp(&length(b)));
                assert_eq!(offsets.len(), all.len().min(9));
                assert!(offsets.iter().zip(all).all(|(&a, b)| (length(a) - b).abs() < 1e-9));
            }
        }
        assert!(answered > 400 && declined > 0);
    }
}
