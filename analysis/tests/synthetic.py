"""Data with known answers, and files that hold it as docs/file-format.md lays down."""

import json
import math

import h5py
import numpy as np
from scipy.signal import lfilter
from scipy.stats import binom

from spinweld_analysis import Curve
from spinweld_analysis.statistics.resampling import DRAWS


def correlated_noise(rng, tau, shape):
    """Stationary, of unit variance, and with this integrated autocorrelation time along the last axis."""
    rho = (2 * tau - 1) / (2 * tau + 1)
    kicks = rng.normal(size=shape)
    kicks[..., 1:] *= math.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], kicks)


def noisy_curve(rng, size, x, truth, error, name="binder"):
    mean = rng.normal(truth, error)
    return Curve(name, size, x, mean, rng.normal(mean, error, (DRAWS, len(x))))


def assert_coverage(estimates, truth):
    """One and two error bars hold the truth as often as a normal law says, to a binomial chance of 0.001."""
    scores = np.array([abs(estimate.value - truth) / estimate.error for estimate in estimates])
    for bars, rate in ((1, 0.6827), (2, 0.9545)):
        least, most = binom.interval(0.999, len(scores), rate)
        assert least <= np.sum(scores < bars) <= most, f"{np.mean(scores < bars):.0%} within {bars} bars"


def assert_agrees(estimate, truth, precision):
    """Within four error bars, which must themselves be small enough for that to mean something."""
    assert estimate.error < precision
    assert abs(estimate.value - truth) < 4 * estimate.error


def pack(bits):
    return np.packbits(bits, axis=-1, bitorder="little")


def write_file(
    path, series=None, *, length=8, temperatures=(2.0,), rows=None, totals=(), datasets=(), **job_keys
):
    """`series` are [sample, temperature, replica, row], and `rows` says how many of each sample count."""
    if series is None:
        rng = np.random.default_rng(job_keys.get("seed", 0))
        series = {"energy": rng.normal(size=(1, len(temperatures), 1, 400))}
    series = {"magnetization": series["energy"]} | series
    samples, _, replicas, planned = series["energy"].shape
    rows = np.broadcast_to(planned if rows is None else rows, samples)
    job = {
        "model": "ferro",
        "size": f"{length}x{length}",
        "temperature": [float(value) for value in temperatures],
        "update": ["bond"],
        "samples": samples,
        "replicas": replicas,
        "sweeps": planned,
        "seed": 0,
    } | job_keys
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file.attrs.update(format_version=1, size=[length, length], sites=length**2, edges=2 * length**2)
        file.attrs["job"] = "".join(f"{key} = {json.dumps(value)}\n" for key, value in job.items())
        file["temperatures"] = np.array(temperatures, dtype=float)
        for name, values in series.items():
            # As in large files, where nothing but the progress tells the unwritten rows apart.
            file[f"series/{name}"] = np.where(np.arange(planned) < rows[:, None, None, None], values, 0)
        progress = np.zeros((samples, 8), dtype=np.uint64)
        progress[:, 0] = progress[:, 1] = rows
        if "snapshots/spins" in datasets:
            progress[:, 2] = datasets["snapshots/spins"].shape[3]
        spins = pack(np.ones((samples, len(temperatures), replicas, length, length), dtype=bool))
        for copy in ("state", "journal"):
            file.update(
                {
                    f"{copy}/{name}": data
                    for name, data in dict(totals, progress=progress, spins=spins).items()
                }
            )
        file.update(dict(datasets))
    return path


def timings(ranks, seconds):
    """The `/performance` group of 100 sweeps that spent a quarter of their time merging."""
    values = {"ranks": ranks, "sweeps": 100, "seconds/total": seconds, "seconds/merge": seconds / 4}
    values |= {"seconds/bonds": seconds / 2, "seconds/io": seconds / 4}
    values |= {"merge/calls": 100, "merge/rounds": 300, "merge/bytes": 2e5, "peak_memory": 2**25}
    return {f"performance/{name}": [float(value)] for name, value in values.items()}
