import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import decluster as dc

rng = np.random.default_rng(1)
XYZ, VALUES = rng.uniform(0, 1000, (1_000_000, 3)), rng.lognormal(size=1_000_000)
MODEL = dc.Variogram(dc.Exponential(0.9, 200), nugget=0.1)
HUGE = dc.Grid((4000, 4000, 4000), 0, 0.25)
LARGE = dc.Grid((200, 200, 200), 0, 5)
FEW = XYZ[:12_000], VALUES[:12_000]

#: Each would take many seconds.
LONG_CALLS = {
    "cell": lambda: dc.cell(XYZ, VALUES, sizes=np.linspace(5, 99, 9000), criterion="min"),
    "polygonal": lambda: dc.polygonal(*FEW, HUGE),
    "exact": lambda: dc.polygonal(XYZ, VALUES, dc.Box([0] * 3, [1000] * 3)),
    "inferred": lambda: dc.polygonal(XYZ, VALUES),
    "window": lambda: dc.moving_window(XYZ, window=400),
    "estimate": lambda: dc.estimate(*FEW, LARGE, dc.Kriging(MODEL, dc.Search(max_samples=900))),
    "inverse distance": lambda: dc.estimate(*FEW, LARGE, dc.InverseDistance()),
    "weights": lambda: dc.estimation_weights(*FEW, HUGE, dc.Kriging(MODEL, dc.Search())),
    "global": lambda: dc.cross_validate(*FEW, dc.Kriging(MODEL)),
    "simulate": lambda: dc.simulate(*FEW, LARGE, MODEL),
    "compare": lambda: dc.compare(XYZ, VALUES),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_long_call_and_leaves_the_interpreter_usable(name):
    def clocks():
        return np.array([time.monotonic(), time.process_time()])

    def interrupt():
        sent.append(clocks())
        signal.raise_signal(signal.SIGINT)

    sent, timer = [], threading.Timer(0.7, interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            LONG_CALLS[name]()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    # On a busy machine the processor time is the fair one; on an idle one it is the longer.
    assert min(clocks() - sent[0]) < 1
    assert dc.cell([0, 1, 9], size=3, origins=1).weights.sum() == pytest.approx(3)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_under_a_memory_cap():
    script = """
import resource, numpy as np, decluster as dc, pytest
xy = np.random.default_rng(1).uniform(0, 1000, (100, 2))
kriging = dc.Kriging(dc.Variogram(dc.Spherical(1, 300)), dc.Search(max_samples=4))
dc.estimate(xy, xy[:, 0], xy, kriging, threads=2)
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 300_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

def grid(side):
    return dc.Grid((side, side), 0, 1000 / side)

# An array of samples by nodes would take 800 MB, and one of these nodes 14 GB.
assert round(dc.estimation_weights(xy, None, grid(1000), kriging, threads=2).weights.sum()) == 100
assert round(dc.polygonal(xy, region=grid(30_000), threads=2).weights.sum()) == 100
for side, cause in [(40_000, "limit"), (20_000, "not enough memory")]:
    with pytest.raises(dc.InputError, match=cause):
        dc.estimate(xy, xy[:, 0], grid(side), kriging, threads=2)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
