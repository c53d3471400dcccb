//! A masked grid over the region that the samples imply.

use std::array::from_fn;
use std::ops::Range;

use super::cell::Cell;
use super::diagram::Diagram;
use super::inferred::Region;
use super::margins::Margins;
use super::polygon::Polygon;
use super::polyhedron::Polyhedron;
use crate::geometry::{Bounds, Point, add, dot, sub};
use crate::job::filled;
use crate::sort::quantile;
use crate::vector::length;
use crate::{Job, Result};

/// The cells that are enough to tell a region's bounds and size.
const CELLS_MEASURED: usize = 4096;
/// Nodes, active or not, that a grid may have however few are wanted.
const MOST_NODES: f64 = 2e7;

/// A regular grid: its first node, its steps, its counts and which nodes are active.
pub struct Nodes {
    pub origin: Point,
    pub step: Point,
    pub shape: [usize; 3],
    /// With x fastest.
    pub mask: Vec<bool>,
    /// Each sample's area or volume, which marking the nodes measures at no further cost.
    pub sizes: Vec<f64>,
}

impl Region<'_> {
    /// A grid with about `wanted` nodes in the region, and always at least one. The sides of its
    /// blocks are in the proportions of `aspect`, as far as the region's bounds allow.
    pub fn nodes(self, wanted: usize, aspect: Point, job: &Job) -> Result<Nodes> {
        let diagram = Diagram::approximate(self.points, job)?;
        let margins = Margins::new(&diagram, self.axes, self.spacing);
        match self.axes {
            3 => cover::<Polyhedron>(&margins, wanted as f64, aspect, job),
            _ => cover::<Polygon>(&margins, wanted as f64, aspect, job),
        }
    }
}

/// A grid over the bounds of the cells, with about `wanted` nodes inside the cells active.
fn cover<C: Cell>(margins: &Margins, wanted: f64, aspect: Point, job: &Job) -> Result<Nodes> {
    let (diagram, axes) = (margins.diagram, margins.axes);
    let most_nodes = MOST_NODES.max(4.0 * wanted);
    let mut chosen: Vec<usize> = (0..diagram.count()).collect();
    let (mut bounds, mut size) = bounds_and_size::<C>(margins, &chosen, job)?;
    if filled_fraction(&bounds, size, axes) * most_nodes < wanted {
        chosen = without_strays(diagram);
        (bounds, size) = bounds_and_size::<C>(margins, &chosen, job)?;
    }
    let fraction = filled_fraction(&bounds, size, axes);
    let mut nodes =
        Nodes::over(&bounds, axes, aspect, (wanted / fraction).min(most_nodes), fraction)?;
    nodes.mark::<C>(margins, job)?;
    if (nodes.mask.iter().filter(|&&active| active).count() as f64) < wanted / 16.0 {
        // Areas too small and far apart for the grid to resolve still get the nodes nearest them.
        for &site in &chosen {
            nodes.mark_nearest(diagram.point(site));
        }
    }
    Ok(nodes)
}

/// The bounds and the total size of the `chosen` sites' cells, from an even spread of them.
fn bounds_and_size<C: Cell>(
    margins: &Margins,
    chosen: &[usize],
    job: &Job,
) -> Result<(Bounds, f64)> {
    let diagram = margins.diagram;
    let mut picks =
        super::spread(chosen.len(), CELLS_MEASURED).map(|index| chosen[index]).collect::<Vec<_>>();
    let spread = picks.len();
    for axis in 0..margins.axes {
        let order =
            |&a: &usize, &b: &usize| diagram.point(a)[axis].total_cmp(&diagram.point(b)[axis]);
        picks.extend(chosen.iter().copied().min_by(order));
        picks.extend(chosen.iter().copied().max_by(order));
    }
    let cells = super::map_cells(picks.len(), job, |cell: &mut C, pick| {
        margins.shape(cell, picks[pick], job)?;
        let corners = cell.vertices().map(|vertex| add(vertex, diagram.point(picks[pick])));
        Ok((Bounds::around(corners), cell.size(f64::INFINITY)))
    })?;
    let strip = if margins.axes == 1 { margins.spacing } else { 1.0 };
    let mean = cells[..spread].iter().map(|cell| cell.1 / strip).sum::<f64>() / spread as f64;
    Ok((
        cells.iter().fold(Bounds::EMPTY, |all, cell| all.join(&cell.0)),
        mean * chosen.len() as f64,
    ))
}

/// The fraction of its bounds that the region fills.
fn filled_fraction(bounds: &Bounds, size: f64, axes: usize) -> f64 {
    (size / bounds.extent()[..axes].iter().product::<f64>()).min(1.0)
}

/// The sites within ten times the distance from the centre that holds nine tenths of them.
fn without_strays(diagram: &Diagram) -> Vec<usize> {
    let every = || 0..diagram.count();
    let centre = [0, 1, 2].map(|axis| quantile(every().map(|site| diagram.point(site)[axis]), 0.5));
    let distance = |site| length(sub(diagram.point(site), centre));
    let limit = 10.0 * quantile(every().map(distance), 0.9);
    every().filter(|&site| distance(site) <= limit).collect()
}

impl Nodes {
    /// About `total` inactive nodes, in blocks as near to the shape `aspect` as the bounds allow.
    fn over(
        bounds: &Bounds,
        axes: usize,
        aspect: Point,
        total: f64,
        fraction: f64,
    ) -> Result<Self> {
        let extent: Point = from_fn(|axis| bounds.extent()[axis] / aspect[axis]);
        let mut order: Vec<usize> = (0..axes).collect();
        order.sort_by(|&a, &b| extent[a].total_cmp(&extent[b]));
        // A thin layer that wanders within its bounds needs several levels to be met everywhere.
        let least = (2.0 / fraction).min(total.powf(1.0 / axes as f64)).min(32.0);
        let (mut shape, mut left) = ([1; 3], total);
        for (done, &axis) in order.iter().enumerate() {
            let rest = &order[done..];
            let ratios: f64 = rest.iter().map(|&other| extent[axis] / extent[other]).product();
            let count = (left * ratios).powf(1.0 / rest.len() as f64);
            shape[axis] = count.max(least).round().max(1.0) as usize;
            left /= shape[axis] as f64;
        }
        let step = [0, 1, 2].map(|axis| bounds.extent()[axis] / shape[axis] as f64);
        let origin = [0, 1, 2].map(|axis| bounds.lower[axis] + 0.5 * step[axis]);
        let mask = filled(shape.iter().product(), false)?;
        Ok(Self { origin, step, shape, mask, sizes: Vec::new() })
    }

    /// The nodes on `axis` that lie within `bounds`, and one more on each side against rounding.
    fn span(&self, bounds: &Bounds, axis: usize) -> Range<usize> {
        let index = |at: Point| (at[axis] - self.origin[axis]) / self.step[axis];
        let end = (index(bounds.upper).ceil() as usize).saturating_add(1);
        index(bounds.lower) as usize..end.min(self.shape[axis])
    }

    /// The nodes within `bounds` that are nearer to `site` than to any of its `neighbours`.
    ///
    /// A thin cell that lies askew fills little of its bounds, so whole rows are cut by the walls.
    fn within(
        &self,
        bounds: &Bounds,
        site: Point,
        neighbours: impl Iterator<Item = Point>,
    ) -> Vec<usize> {
        // A node on the wall between two samples must not be lost to rounding.
        let limit = |wall: Point| 0.500_001 * dot(wall, wall);
        let walls = Vec::from_iter(
            neighbours.map(|wall| (wall, limit(wall), 1.0 / (wall[0] * self.step[0]))),
        );
        let (columns, mut found) = (self.span(bounds, 0), Vec::new());
        for k in self.span(bounds, 2) {
            for j in self.span(bounds, 1) {
                let start =
                    from_fn(|a| self.origin[a] + [0, j, k][a] as f64 * self.step[a] - site[a]);
                let (mut first, mut last) = (columns.start as f64, columns.end as f64 - 1.0);
                let has_nodes = walls.iter().all(|&(wall, limit, per_step)| {
                    // It is infinite for a wall along the row, which leaves all of it or none.
                    let crossing = (limit - dot(start, wall)) * per_step;
                    match per_step > 0.0 {
                        true => last = last.min(crossing),
                        false => first = first.max(crossing),
                    }
                    first <= last
                });
                if has_nodes {
                    let row = self.shape[0] * (j + self.shape[1] * k);
                    found.extend(row + first.ceil() as usize..=row + last as usize);
                }
            }
        }
        found
    }

    /// Activates the nodes in each site's cell.
    fn mark<C: Cell>(&mut self, margins: &Margins, job: &Job) -> Result<()> {
        let inside = super::map_cells(margins.diagram.count(), job, |cell: &mut C, site| {
            margins.shape(cell, site, job)?;
            let point = margins.diagram.point(site);
            let bounds = Bounds::around(cell.vertices().map(|vertex| add(vertex, point)));
            let found = self.within(&bounds, point, cell.neighbours());
            Ok((found, cell.size(f64::INFINITY)))
        })?;
        self.sizes = margins.diagram.shared(inside.iter().map(|cell| cell.1).collect())?;
        for node in inside.into_iter().flat_map(|cell| cell.0) {
            self.mask[node] = true;
        }
        Ok(())
    }

    fn mark_nearest(&mut self, point: Point) {
        let [i, j, k] = [0, 1, 2].map(|axis| {
            let index = ((point[axis] - self.origin[axis]) / self.step[axis]).round() as usize;
            index.min(self.shape[axis] - 1)
        });
        self.mask[i + self.shape[0] * (j + self.shape[1] * k)] = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::distance2;
    use crate::testing::scattered;

    #[test]
    fn rows_that_are_cut_by_walls_match_a_scan_of_every_node() {
        let bounds = Bounds { lower: [0.0; 3], upper: [100.0; 3] };
        let nodes = Nodes::over(&bounds, 3, [1.0, 2.0, 1.5], 4000.0, 1.0).unwrap();
        let grid = crate::grid::Grid {
            shape: nodes.shape,
            origin: nodes.origin,
            spacing: nodes.step,
            mask: None,
        };
        let along_rows = [[0.0, 30.0, 0.0], [-0.0, -20.0, 10.0]];
        for samples in scattered(120, 1).chunks(6) {
            let site = samples[0];
            let walls =
                Vec::from_iter(samples[1..].iter().map(|&at| sub(at, site)).chain(along_rows));
            let is_own = |&flat: &usize| {
                let offset = sub(grid.node(grid.index(flat)), site);
                walls.iter().all(|&wall| dot(offset, offset) <= distance2(offset, wall))
            };
            let expected = Vec::from_iter((0..nodes.mask.len()).filter(is_own));
            assert_eq!(nodes.within(&bounds, site, walls.iter().copied()), expected);
        }
    }
}
