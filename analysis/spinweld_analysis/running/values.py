"""Checking the Python values that `run` is given, and making plain ones of them."""

import os
import shlex
from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from reprlib import repr as abridged
from typing import Any

from ..errors import AnalysisError
from ..loading.program import Settings

TABLES = ("cell", "schedule")  # only a job file can have these
_FILE_KEYS = ("output", "couplings", "start")


def _is_text(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and isinstance(os.fspath(value), str)


def as_path(name: str, value: Any) -> Path:
    if not _is_text(value) or not os.fspath(value) or "\0" in os.fspath(value):
        raise AnalysisError(f"{name} is the name of a file, unlike {abridged(value)}")
    try:
        return Path(value).expanduser()
    except RuntimeError as error:
        raise AnalysisError(f"{name}: cannot find the home folder in {value}") from error


def as_ranks(ranks: Any) -> int | None:
    if ranks is not None and (isinstance(ranks, bool) or not str(ranks).isdecimal() or int(ranks) < 1):
        raise AnalysisError(f"ranks is a positive whole number, unlike {abridged(ranks)}")
    return None if ranks is None else int(ranks)


def as_launcher(launcher: Any) -> list[str]:
    """The words of a command that is given as text, as a path or as a list. Empty if there is none."""
    if launcher is None or launcher is False or (isinstance(launcher, str) and not launcher):
        return []
    try:
        given = shlex.split(launcher) if isinstance(launcher, str) else launcher
    except ValueError as error:
        raise AnalysisError(f"cannot read launcher={launcher!r}: {str(error).lower()}") from error
    words = given if isinstance(given, list | tuple) else [given]
    if not words or not all(map(_is_text, words)):
        raise AnalysisError(f'launcher is a command such as "srun --mpi=pmix", unlike {abridged(launcher)}')
    return [os.fspath(word) for word in words]


def _plain(value: Any) -> Any:
    """Without NumPy's types, tuples, ranges and paths."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(each) for each in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _are_extents(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, Integral) for each in value)


def _lattice(extents: list[int]) -> str:
    return "x".join(map(str, extents))


def _unclear_size(numbers: list[int]) -> AnalysisError:
    def listed(dimension: int) -> str:
        return "size=[" + ", ".join(f'"{_lattice([side] * dimension)}"' for side in numbers) + "]"

    one = _lattice(numbers if len(numbers) in (2, 3) else numbers[:1] * 3)
    return AnalysisError(
        f"size={numbers} does not say which lattices are meant.\n"
        f'For one lattice, write size="{one}".\n'
        f"For a lattice of each size, write {listed(3)}, or in two dimensions {listed(2)}."
    )


def _spelled_size(given: Any) -> Any:
    """Extents as `8x8x8`. A rising list such as [4, 6, 8] may mean three lattices, and is refused."""
    size = _plain(given)
    if not _are_extents(size):
        is_list = isinstance(size, list)
        return [_lattice(each) if _are_extents(each) else each for each in size] if is_list else size
    is_rising = all(first < second for first, second in pairwise(size))
    is_one_lattice = (
        isinstance(given, tuple) or len(set(size)) == 1 or (isinstance(given, list) and not is_rising)
    )
    if len(size) not in (2, 3) or not is_one_lattice:
        raise _unclear_size(size)
    return _lattice(size)


def as_keys(given: Settings) -> dict[str, Any]:
    """The keys of a job, less those that are None."""
    keys = {}
    for key, value in given.items():
        if value is None:
            continue
        if key in _FILE_KEYS and value is not False:
            as_path(key, value)
        if isinstance(value, Mapping | bytes) and key not in TABLES:
            raise AnalysisError(f"{key} takes a number, a text or a list of them, unlike {abridged(value)}")
        keys[key] = _spelled_size(value) if key == "size" else _plain(value)
    return keys
