//! The holes of each node of the tree, so that a walk can pass over a node whose holes are all full.
//!
//! Twin holes, and holes that fan out from one collar, share their nodes with each other.

use std::ops::Range;

use crate::tree::Tree;

#[derive(Default)]
pub struct NodeHoles {
    holes: Vec<u32>,
    /// Each node's part of `holes`. It is empty if the node has too many.
    parts: Vec<Range<u32>>,
}

impl NodeHoles {
    /// Lists the holes of each node that has at most `most`.
    pub fn new(tree: &Tree, hole: impl Fn(usize) -> u32, most: usize) -> NodeHoles {
        let mut listed = NodeHoles { holes: Vec::new(), parts: vec![0..0; tree.nodes.len()] };
        let mut own = Vec::new();
        for (number, node) in tree.nodes.iter().enumerate().rev() {
            own.clear();
            if node.is_leaf() {
                own.extend(node.range().map(&hole));
            } else if let [Some(first), Some(second)] = tree.children(number).map(|n| listed.of(n))
            {
                own.extend(first.iter().chain(second));
            }
            own.sort_unstable();
            own.dedup();
            if own.len() <= most {
                let start = listed.holes.len() as u32;
                listed.holes.extend(&own);
                listed.parts[number] = start..listed.holes.len() as u32;
            }
        }
        listed
    }

    /// The holes of a node, if they are listed.
    #[inline(always)]
    pub fn of(&self, node: usize) -> Option<&[u32]> {
        let part = self.parts.get(node).filter(|part| !part.is_empty())?;
        Some(&self.holes[part.start as usize..part.end as usize])
    }
}
