//! The spacing of the sparsely sampled areas.
