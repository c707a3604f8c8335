"""The checksums of docs/file-format.md, as src/store/checksum.rs computes them."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]

_MASK = 2**64 - 1
_MIX_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))  # a shift and a factor each
_MIX_LAST_SHIFT = 31

# So many elements stay in the processor's cache through all the steps of a checksum.
_CACHED = 1 << 15
_READ_AT_ONCE = 1 << 22


def _mix(words: Words) -> Words:
    """The SplitMix64 finaliser, in place."""
    for shift, factor in _MIX_ROUNDS:
        words ^= words >> np.uint64(shift)
        words *= np.uint64(factor)
    words ^= words >> np.uint64(_MIX_LAST_SHIFT)
    return words


def digest(words: Iterable[int]) -> int:
    """Of some words in order, or of the bytes of a text."""
    total = 0
    for word in words:
        total = (total << 1 | total >> 63) & _MASK ^ word
        for shift, factor in _MIX_ROUNDS:
            total = (total ^ total >> shift) * factor & _MASK
        total ^= total >> _MIX_LAST_SHIFT
    return total


def digest_of_floats(values: Any) -> int:
    return digest(np.ascontiguousarray(values, dtype=np.float64).view(np.uint64).tolist())


def is_whole_record(records: Words) -> NDArray[np.bool_]:
    """Whether the last word of each row is the digest of the others."""
    totals = np.zeros(len(records), np.uint64)
    for words in records.T[:-1]:
        totals = _mix((totals << np.uint64(1) | totals >> np.uint64(63)) ^ words)
    return totals == records[:, -1]


def of_box(name: str, values: NDArray[Any], corner: tuple[int, ...]) -> Words:
    """The checksum of each sample in a box of a dataset. The first element has the index `corner`."""
    indices = [
        np.arange(first, first + length, dtype=np.uint64)
        for first, length in zip(corner, values.shape, strict=True)
    ]
    keys = np.array([digest(name.encode())], np.uint64)
    for index in indices[:-1]:
        keys = _mix(keys[:, None] + index).ravel()
    places = indices[-1]
    lines = (values if values.itemsize == 1 else values.view(np.uint64)).reshape(len(keys), len(places))
    sums = np.zeros(len(keys), np.uint64)
    lines_at_once = max(_CACHED // max(len(places), 1), 1)
    for line in range(0, len(keys), lines_at_once):
        some = slice(line, line + lines_at_once)
        for place in range(0, len(places), _CACHED):
            part = slice(place, place + _CACHED)
            words = _mix(keys[some, None] + places[part])
            words ^= lines[some, part]
            sums[some] += _mix(words).sum(axis=1)
    return sums.reshape(len(values), -1).sum(axis=1)


def of_dataset(name: str, dataset: Any, box: list[range]) -> Words:
    """As `of_box`, for a box in a file that may be too large to hold."""
    sums = np.zeros(len(box[0]), np.uint64)
    for part in _parts(box):
        values = dataset[tuple(slice(axis.start, axis.stop) for axis in part)]
        first = part[0].start - box[0].start
        sums[first : first + len(values)] += of_box(name, values, tuple(axis.start for axis in part))
    return sums


def _parts(box: list[range]) -> Iterator[list[range]]:
    """Boxes of a size to read at once, which together make `box`."""
    volume = math.prod(map(len, box))
    if volume > _READ_AT_ONCE:
        axis = next(axis for axis, extent in enumerate(box) if len(extent) > 1)
        middle = len(box[axis]) // 2
        for half in (box[axis][:middle], box[axis][middle:]):
            yield from _parts([*box[:axis], half, *box[axis + 1 :]])
    elif volume:
        yield box
