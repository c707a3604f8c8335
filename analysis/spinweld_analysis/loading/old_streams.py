"""Which files the faults of the older random streams reach, by the rules of src/simulation/streams.rs."""

import math

from ..statistics.rules import RULES
from ..statistics.study import BOND_MOVES, SINGLE_FLIPS
from .files import OutputFile

_UNITS = {"plaquette", "cube", "block"}
_MOVES_OF_VERSION_1 = {*_UNITS, "bond", "metropolis", "heat-bath", "houdayer", "tempering"}
_MENDED_SWEEPS = 2
_PHILOX_STREAMS = 4


def stream_warning(file: OutputFile) -> str | None:
    """The kind of warning that a file deserves if two of its draws may have had the same numbers."""
    if file.stream_version >= _PHILOX_STREAMS or file.job.get("pack") == "samples":
        return None
    update: list[str] = file.job.get("update", [])
    is_simple_cell = file.sites == math.prod(file.size)
    if is_simple_cell:
        paths_meet = len(update) > 1 and not BOND_MOVES.isdisjoint(update[:2])
    else:
        paths_meet = not BOND_MOVES.isdisjoint(update) or sum(move != "tempering" for move in update) > 1
    if file.replicas > 1 and paths_meet and file.stream_version < _MENDED_SWEEPS:
        return "shared_draws"

    keeps_replicas_apart = paths_meet or not _MOVES_OF_VERSION_1.issuperset(update)
    between_replicas = (
        file.replicas > 1
        and not keeps_replicas_apart
        and (len(update) > 1 or not BOND_MOVES.isdisjoint(update))
    )
    if len(update) < 2:
        within_replica = False
    elif is_simple_cell and update[0] in SINGLE_FLIPS and update[1] in _UNITS:
        within_replica = "pack" not in file.job
    else:
        within_replica = update[1] in {*BOND_MOVES, "jorg"}

    first_measurement = file.job.get("thermalize", 0) + file.job.get("measure_every", 1)
    ages = "ageing" in file.job.get("observe", [])
    measures_early = ages or first_measurement <= RULES.start_remembered + file.replicas
    return "shared_first_draws" if measures_early and (between_replicas or within_replica) else None
