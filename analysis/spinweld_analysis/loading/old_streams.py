"""Which files the faults of the older random streams reach. src/simulation/streams.rs has the same rules, and the reasons."""

import math

from ..statistics.rules import RULES
from .files import OutputFile

_UNITS = {"plaquette", "cube", "block"}
_BONDS = {"bond", *_UNITS}
_SINGLE_FLIPS = {"metropolis", "heat-bath"}
_MOVES_OF_VERSION_1 = {*_BONDS, *_SINGLE_FLIPS, "houdayer", "tempering"}
_MENDED_SWEEPS = 2
_PHILOX_STREAMS = 4


def stream_warning(file: OutputFile) -> str | None:
    """The kind of warning that a file's streams deserve, if they may have given two draws the same numbers."""
    if file.stream_version >= _PHILOX_STREAMS or file.job.get("pack") == "samples":
        return None
    update: list[str] = file.job.get("update", [])
    is_simple_cell = file.sites == math.prod(file.size)
    if is_simple_cell:
        paths_meet = len(update) > 1 and not _BONDS.isdisjoint(update[:2])
    else:
        paths_meet = not _BONDS.isdisjoint(update) or sum(move != "tempering" for move in update) > 1
    if file.replicas > 1 and paths_meet and file.stream_version < _MENDED_SWEEPS:
        return "shared_draws"

    keeps_replicas_apart = paths_meet or not _MOVES_OF_VERSION_1.issuperset(update)
    between_replicas = (
        file.replicas > 1 and not keeps_replicas_apart and (len(update) > 1 or not _BONDS.isdisjoint(update))
    )
    if len(update) < 2:
        within_replica = False
    elif is_simple_cell and update[0] in _SINGLE_FLIPS and update[1] in _UNITS:
        within_replica = "pack" not in file.job
    else:
        within_replica = update[1] in {*_BONDS, "jorg"}

    first_measurement = file.job.get("thermalize", 0) + file.job.get("measure_every", 1)
    ages = "ageing" in file.job.get("observe", [])
    measures_early = ages or first_measurement <= RULES.start_remembered + file.replicas
    return "shared_first_draws" if measures_early and (between_replicas or within_replica) else None
