"""The largest statistical jobs that the package accepts."""

CLASSES = 10_000_000
LAGS = 10_000
REPLICATES = 10_000_000
#: Samples in a bootstrap with a variogram, which keeps each one's neighbours and their weights.
SPATIAL_BOOTSTRAP_SAMPLES = 2_000_000
