//! Distributions, variograms of data and debiasing.

pub mod mixture;
pub mod normal;
pub mod scores;
