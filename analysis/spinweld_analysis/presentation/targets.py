"""Keeps results from being written over simulations and inputs."""

from collections.abc import Iterable
from pathlib import Path

import h5py

from ..errors import AnalysisError


def check_target(target: Path, inputs: Iterable[Path] = ()) -> None:
    if target.suffix.lower() in (".h5", ".hdf5") or (target.is_file() and h5py.is_hdf5(target)):
        raise AnalysisError(
            f"will not write to {target}: that is a simulation's file or name. "
            "A pattern such as *.h5 must not follow --output or --figure"
        )
    if target.is_file() and (
        target.suffix.lower() == ".toml" or any(each.exists() and target.samefile(each) for each in inputs)
    ):
        raise AnalysisError(f"will not write to {target}: that is an input")
