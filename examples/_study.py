"""What the studies share: fields with a known truth, and saving a figure."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure


def gaussian_field(rng, shape, ranges):
    """A standard normal (ny, nx) field with a spherical variogram of `ranges` (y, x), in nodes.

    It comes from Fourier transforms, so that no truth depends on the package under study.
    """
    ranges = np.broadcast_to(ranges, 2)
    size = [int(count + 2 * reach) for count, reach in zip(shape, ranges, strict=True)]
    y, x = (
        np.fft.fftfreq(count, 1 / count) / reach for count, reach in zip(size, ranges, strict=True)
    )
    h = np.minimum(np.hypot(y[:, None], x), 1)
    spectrum = np.fft.rfft2(1 - 1.5 * h + 0.5 * h**3).real.clip(0)
    field = np.fft.irfft2(np.sqrt(spectrum) * np.fft.rfft2(rng.normal(size=size)), size)
    return field[: shape[0], : shape[1]]


def root_mean_square(errors, axis=None):
    return np.sqrt(np.mean(np.square(errors), axis))


def print_errors(errors):
    """A table of each method's bias and RMSE, from its errors over many fields."""
    print(f"{'':34}{'bias':>8}{'RMSE':>8}")
    for method, error in errors.items():
        print(f"{method:34}{np.mean(error):+8.2f}{root_mean_square(error):8.2f}")


def draw_cdfs(axes, truth, found, name, highest):
    """Each method's cumulative distribution, over that of the true values."""
    levels = np.linspace(0, highest, 200)
    axes.plot(levels, (truth <= levels[:, None]).mean(axis=1), "k", linewidth=3, label="Truth")
    for method, distribution in found.items():
        axes.plot(levels, distribution.cdf(levels), label=method)
    axes.set(title="Cumulative distributions", xlabel=name)
    axes.legend(fontsize=8)


def new_figure(width, height):
    return Figure(figsize=(width, height), layout="constrained")


def save(figure, script):
    """Save `figure` under the script's name, in the folder given on the command line."""
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{Path(script).stem}.png"
    figure.savefig(path, dpi=130)
    print(f"\nThe figure is in {path}")
