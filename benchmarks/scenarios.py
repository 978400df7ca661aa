"""Hull-White scenarios beside a vectorised NumPy loop, and the memory that an export takes."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import longrates as lr
from benchmarks.timing import compare, duration, header, race, row, size

KAPPA, SIGMA, YEARS = 0.05, 0.01, 100
MATURITIES = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])
PATHS = size(10_000, 1000)
CURVE = lr.SmithWilson.from_zero_rates([1, 5, 20], [0.02, 0.025, 0.03], ufr=0.033)
MODEL = lr.ShiftedModel(model=lr.Vasicek(kappa=KAPPA, theta=0, sigma=SIGMA, r0=0), curve=CURVE)

Array = NDArray[np.float64]

_EXPORT = """
import sys, time
import longrates as lr
from benchmarks.scenarios import MATURITIES, MODEL, YEARS
from benchmarks.timing import peak_memory

def export(paths):
    lr.scenarios(MODEL, years=YEARS, paths=paths, maturities=MATURITIES, rng=1).to_csv(sys.argv[1])

export(4)  # loads the compiled code
start = time.process_time()
export({paths})
elapsed = time.process_time() - start
print(elapsed, peak_memory())
"""


def ours(numeraire: str) -> tuple[Array, Array]:
    """The monthly deflators and the yearly curves, from a new set."""
    dates = {"years": YEARS, "frequency": 12, "curve_frequency": 1}
    drawn = lr.scenarios(
        MODEL, **dates, paths=PATHS, maturities=MATURITIES, rng=1, numeraire=numeraire
    )
    return drawn.deflators, drawn.zero_rates


def _loading(speed: float, t: Array | float) -> Array:
    return np.asarray(-np.expm1(-speed * t) / speed)


def _variance(t: Array | float) -> Array:
    """The variance of the rate's integral over `t` years."""
    return (SIGMA / KAPPA) ** 2 * (t - 2 * _loading(KAPPA, t) + _loading(2 * KAPPA, t))


def numpy_loop() -> tuple[Array, Array]:
    """The same arrays under Q, by exact steps of all paths at once, with every constant hoisted."""
    rng, dt, times = np.random.default_rng(2), 1 / 12, np.arange(12 * YEARS + 1) / 12
    loading, persistence = _loading(KAPPA, dt), np.exp(-KAPPA * dt)
    rate_std = SIGMA * np.sqrt(_loading(2 * KAPPA, dt))
    shared = (SIGMA * loading) ** 2 / 2 / rate_std
    own = np.sqrt(_variance(dt) - shared**2)

    def shift(t: Array) -> Array:
        return np.asarray(t * CURVE.zero_rate(t) + _variance(t) / 2)

    years, shifts = times[::12, None], shift(times)
    level = (shift(years + MATURITIES) - shift(years) - _variance(MATURITIES) / 2) / MATURITIES
    slope = (_loading(KAPPA, MATURITIES) / MATURITIES)[:, None]
    deflators, rates = np.empty((times.size, PATHS)), np.empty((*level.shape, PATHS))
    x, integral = np.zeros((2, PATHS))
    for step in range(times.size):
        if step:
            z, w = rng.standard_normal((2, PATHS))
            integral += loading * x + shared * z + own * w
            x = persistence * x + rate_std * z
        np.exp(-shifts[step] - integral, out=deflators[step])
        if step % 12 == 0:
            np.add(level[step // 12, :, None], slope * x, out=rates[step // 12])
    return deflators.T, np.moveaxis(rates, -1, 0)


def hull_white() -> None:
    """The rivals draw different numbers, so each is held against today's curve."""
    times, answers = race(partial(ours, "mixed"), partial(ours, "cash"), numpy_loop)
    for (deflators, rates), group in zip(answers, (4, 1, 1), strict=True):
        assert (deflators.shape, rates.shape) == ((PATHS, 1201), (PATHS, 101, 10))
        bonds = deflators[:, 240, None] * np.exp(-MATURITIES * rates[:, 20])
        prices = lr.Estimate.from_samples(bonds.reshape(-1, group, MATURITIES.size).mean(axis=1))
        assert np.abs(prices.z_score(CURVE.discount(20 + MATURITIES))).max() < 4
    job = f"{PATHS:,} Hull-White scenarios, monthly for 100 years, with ten yields each year"
    compare(job, "A NumPy loop", times[0], times[2], goal=8)
    compare("The same, on plain paths under Q", "A NumPy loop", times[1], times[2])


def export() -> None:
    """Ten times the scenarios should take ten times the time, and no more memory."""
    header("Scenarios", "File", "CPU time of `to_csv`", "Peak memory")
    for paths in size((1000, 10_000), (100,)):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "scenarios.csv")
            command = [sys.executable, "-c", _EXPORT.format(paths=paths), str(file)]
            time, peak = map(float, subprocess.check_output(command, text=True).split())
            with file.open() as lines:
                assert sum(1 for _ in lines) == 1 + paths * (YEARS + 1)
            written = file.stat().st_size
        row(f"{paths:,}", f"{written / 1e6:,.0f} MB", duration(time), f"{peak / 1e6:.0f} MB")
