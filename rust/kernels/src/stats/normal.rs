//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The probability of a standard normal value under `y`.
pub fn cdf(y: f64) -> f64 {
    0.5 * libm::erfc(-y * FRAC_1_SQRT_2)
}

/// The inverse of [`cdf`], for `p` strictly between 0 and 1.
pub fn quantile(p: f64) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    let tail = p.min(1.0 - p).max(1e-300);
    // Hastings' approximation is good to 3e-3, and each of Halley's steps cubes the error.
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut y = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..2 {
        let step = (cdf(y) - tail) * TAU.sqrt() * libm::exp(0.5 * y * y);
        y -= step / (1.0 + 0.5 * y * step);
    }
    y.copysign(p - 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_tables() {
        assert!((quantile(0.975) - 1.959963984540054).abs() < 1e-14);
        assert!((quantile(1e-10) + 6.361340902404056).abs() < 1e-13);
        assert!((cdf(-1.0) - 0.15865525393145707).abs() < 1e-16);
    }
}
