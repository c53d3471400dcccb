//! The samples that targets within a box may use, so that a slab of a job needs only those.

use pulp::Scalar;

use super::selection::Selection;
use super::walk::Walker;
use super::{Index, SiteData};
use crate::geometry::{Bounds, distance2, longest, magnitude, sub};

/// A box is halved so many times. The margin that is sent needlessly is about the last parts' size.
const HALVINGS: usize = 9;

impl SiteData<'_> {
    /// The input's rows that some target in `within` may use, site after site. There is always one.
    ///
    /// `leaves_out` says that targets are barred from some samples, as in cross-validation.
    pub fn rows_in_reach(&self, within: Bounds, leaves_out: bool) -> Vec<u32> {
        let mut marked = vec![false; self.count()];
        let only_radius_bounds = leaves_out || self.index.search.max_per_octant.is_some();
        let walk = || (Walker::new(Scalar::new(), &self.index, None), Selection::default());
        let mut search = (!only_radius_bounds).then(walk);
        mark(&self.index, within, HALVINGS, &mut search, &mut marked);
        if !marked.contains(&true) {
            marked[0] = true;
        }
        let sites = (0..self.count()).filter(|&site| marked[site]);
        sites.flat_map(|site| self.rows(site)).copied().collect()
    }
}

/// If the centre of a box finds its neighbours within a distance D, and no target is farther than
/// h from the centre, then every target can fill its search within D + h of itself. A limit per
/// hole does not change that, but octants do.
fn mark(
    index: &Index,
    within: Bounds,
    halvings: usize,
    search: &mut Option<(Walker<Scalar>, Selection)>,
    marked: &mut [bool],
) {
    let corner = |k: usize| {
        let at =
            std::array::from_fn(|a| if k >> a & 1 == 0 { within.lower } else { within.upper }[a]);
        index.search.metric.apply(sub(at, index.origin))
    };
    let corners: [_; 8] = std::array::from_fn(corner);
    let centre = index.target(0, within.centre(), magnitude(within.extent()));
    let spread2 = corners.iter().map(|&at| distance2(at, index.image(&centre))).fold(0.0, f64::max);
    if halvings > 0 && spread2 > 0.0 {
        let axis = longest(within.extent());
        let (mut low, mut high) = (within, within);
        (low.upper[axis], high.lower[axis]) = (centre.at[axis], centre.at[axis]);
        return [low, high]
            .into_iter()
            .for_each(|half| mark(index, half, halvings - 1, search, marked));
    }
    let needed2 = match search {
        Some((walker, selection)) => walker.walk(selection, &centre),
        None => f64::INFINITY,
    };
    let reach2 = (needed2.sqrt() + spread2.sqrt()).powi(2).min(index.limit2(&centre));
    // Samples that tie with the last one must be there too.
    let (reach2, around) = (index.tied(&centre, reach2) * (1.0 + 1e-6), Bounds::around(corners));
    index.tree.descend(|node| {
        let is_whole = node.bounds.span2(&around) <= reach2;
        let is_near = node.bounds.gap2(&around) <= reach2;
        if is_whole {
            marked[node.range()].fill(true);
        } else if is_near && node.is_leaf() {
            for site in node.range() {
                marked[site] |= Bounds::point(index.tree.points[site]).gap2(&around) <= reach2;
            }
        }
        is_near && !is_whole
    });
}
