//! A sample's nearest neighbours, as offsets from it.

use crate::geometry::{Point, distance2, sub};
use crate::tree::Tree;

/// The offset to another location, and its place in the tree.
pub type Neighbour = Option<(Point, usize)>;

/// The nearest other locations, nearest first.
pub fn nearest<const COUNT: usize>(tree: &Tree, place: usize) -> [Neighbour; COUNT] {
    let at = tree.points[place];
    let mut best = [(f64::INFINITY, None); COUNT];
    tree.outward(at, |node, gap2| {
        if gap2 < best[COUNT - 1].0 && node.is_leaf() {
            for other in node.range() {
                let squared = distance2(tree.points[other], at);
                if squared > 0.0 && squared < best[COUNT - 1].0 {
                    let mut rank = COUNT - 1;
                    while rank > 0 && best[rank - 1].0 > squared {
                        (best[rank], rank) = (best[rank - 1], rank - 1);
                    }
                    best[rank] = (squared, Some(other));
                }
            }
        }
        gap2 < best[COUNT - 1].0
    });
    best.map(|(_, other)| other.map(|other| (sub(tree.points[other], at), other)))
}
