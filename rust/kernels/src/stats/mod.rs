//! Distributions, variograms of data and debiasing.
