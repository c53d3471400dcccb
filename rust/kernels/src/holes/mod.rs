//! The drillholes that samples lie on: finding them, and measuring them.

mod finding;
mod measuring;
mod neighbours;
mod twins;

pub use finding::find;
pub use measuring::{Measured, measure};
