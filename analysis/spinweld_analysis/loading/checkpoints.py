"""The latest whole checkpoint of each sample, from the two copies that an output file has."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checksums
from .checksums import Words

# The columns of `progress`: three counts, and the checksum of each part of a sample.
SWEEPS, ROWS, SNAPSHOT_COUNT, TOTALS, SPINS, SERIES, SNAPSHOTS = range(7)
PART_NAMES = {TOTALS: "totals", SPINS: "spins", SERIES: "series", SNAPSHOTS: "snapshots"}

_GROWING_AXIS = 3


@dataclass
class Checkpoints:
    """Of some samples in a row."""

    progress: Words
    datasets: dict[str, NDArray[Any]]
    is_whole: NDArray[np.bool_]


def read_checkpoints(file: Any, samples: range, part: int, names: list[str], verify: bool) -> Checkpoints:
    """The datasets of these `names` in a `part` of the state, which is TOTALS or SPINS."""
    span = slice(samples.start, samples.stop)
    state, journal = file["state/progress"][span], file["journal/progress"][span]
    state_counts, journal_counts = (
        checksums.is_whole_record(records) | (not verify) for records in (state, journal)
    )
    in_journal = journal_counts & (journal[:, SWEEPS] > state_counts * state[:, SWEEPS])
    progress = np.where(in_journal[:, None], journal, state)

    def read(copy: Any) -> tuple[dict[str, NDArray[Any]], NDArray[np.bool_]]:
        datasets = {name: copy[name][span] for name in names}
        if not verify:
            return datasets, np.ones(len(samples), bool)
        sums = np.zeros(len(samples), np.uint64)
        # One checksum covers the whole part. Spins are bytes, and totals are not.
        for name in copy:
            dataset = copy[name]
            if name in names:
                sums += checksums.of_box(name, datasets[name], (samples.start, *[0] * (dataset.ndim - 1)))
            elif name != "progress" and (dataset.dtype == np.uint8) == (part == SPINS):
                sums += checksums.of_dataset(name, dataset, [samples, *map(range, dataset.shape[1:])])
        return datasets, (sums == progress[:, part]) | (progress[:, SWEEPS] == 0)

    datasets, is_whole = read(file["state"])
    # Where the two copies are equally far, the journal stands in for a damaged state.
    from_journal = in_journal | ~is_whole
    if from_journal.any():
        others, is_whole_in_journal = read(file["journal"])
        for name, values in datasets.items():
            values[from_journal] = others[name][from_journal]
        is_whole = np.where(from_journal, is_whole_in_journal, is_whole)
    return Checkpoints(progress, datasets, is_whole & (state_counts | in_journal))


def first_damaged(file: Any, progress: Words, samples: range, part: int) -> int | None:
    """The first of some samples whose valid SERIES or SNAPSHOTS fail their checksum."""
    group = PART_NAMES[part]
    counts = progress[samples.start : samples.stop, ROWS if part == SERIES else SNAPSHOT_COUNT]
    # Samples that are equally far make one box.
    edges = [0, *(np.flatnonzero(np.diff(counts)) + 1).tolist(), len(counts)]
    datasets = {name: file[group][name] for name in file[group]}
    for first, end in pairwise(edges):
        alike = samples[first:end]
        sums = np.zeros(len(alike), np.uint64)
        for name, dataset in datasets.items():
            box = [alike, *map(range, dataset.shape[1:])]
            box[_GROWING_AXIS] = range(int(counts[first]))
            sums += checksums.of_dataset(f"{group}/{name}", dataset, box)
        wrong = np.flatnonzero(sums != progress[alike.start : alike.stop, part])
        if len(wrong):
            return alike[wrong[0]]
    return None
