"""How often `spinweld summary` misses a wrong result, and how often it warns of a sound one.

    SPINWELD=target/release/spinweld python benches/warning_rates.py [FIRST_SEED]

The truth is a far longer run on the same couplings, with tempering or cluster moves, whose own errors count.
Each lattice has one sound recipe, fixed beforehand, and several that are too short, too cold or stuck.
"""

import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spinweld_analysis.loading.program import find_program

# The rules were tuned on smaller seeds, so those would flatter them.
FIRST_SEED, SEEDS = 201, 4
ERRORS = 5
# An event that a run never saw has the mean 0 and the error 0. So small a difference is no wrong result.
NEGLIGIBLE = 1e-3
OBSERVABLES = ("energy", "specific_heat", "abs_magnetization", "binder", "overlap_squared", "link_overlap")

Point = dict[str, Any]


@dataclass(frozen=True)
class Lattice:
    model: str
    ladder: str
    moves: str  # of the truth, and of the sound runs
    sweeps: int  # of a sound run; the truth has ten times as many
    cold: tuple[float, ...]  # the temperatures of the doubtful runs


GLASS_2D, GLASS_3D = "0.3,0.4,0.5,0.65,0.8,1,1.2,1.4,1.7,2", "0.5,0.65,0.8,0.95,1.1,1.3,1.5,1.75,2,2.3"
TEMPERED = "metropolis,houdayer,tempering"
LATTICES = [
    Lattice("ferro --size 32x32", "1.5,2,2.27,3", "metropolis,bond", 6000, (1.5, 2.27)),
    Lattice("fully-frustrated --size 16x16", "0.6,1,2", "metropolis,plaquette", 10000, (0.6, 1)),
    Lattice("aff --x 0.5 --size 16x16", "0.8,1.24,2", "plaquette", 10000, (0.8, 1.24)),
    Lattice("pm-j --kappa 0.05 --size 16x16", "1.3,1.9,2.5", "metropolis,plaquette", 10000, (1.3, 1.9)),
    Lattice("pm-j --size 10x10", GLASS_2D[8:], TEMPERED, 20000, (0.5, 1)),
    Lattice("gaussian --size 8x8", GLASS_2D, TEMPERED, 20000, (0.3, 0.65)),
    Lattice("pm-j --size 6x6x6", GLASS_3D[9:], TEMPERED, 20000, (0.8, 1.3)),
    Lattice("pm-j --size 8x8 --samples 16", GLASS_2D[8:], TEMPERED, 4000, (0.5, 0.8)),
    Lattice("gaussian --size 4x4x4 --samples 12", GLASS_3D, TEMPERED, 3000, (0.5, 1.1)),
]
DOUBTFUL = [
    "--sweeps 200",
    "--sweeps 3000",
    "--sweeps 3000 --thermalize 3000",
    "--sweeps 3000 --thermalize 3000 --update metropolis",
    "--sweeps 3000 --thermalize 100 --update metropolis --replicas 2",
    "--sweeps 3000 --thermalize 3000 --update bond --replicas 2",
    "--sweeps 500 --thermalize 2000 --update metropolis,houdayer --replicas 2",
    "--sweeps 3000 --start ordered --replicas 2 --bin-size 50",
]


def summary(flags: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.h5"
        subprocess.run([find_program(), "run", *flags.split(), "-o", path], check=True, capture_output=True)
        return json.loads(subprocess.check_output([find_program(), "summary", path, "--json"]))


def is_off(point: Point, truth: Point) -> bool:
    def differs(name: str) -> bool:
        found, true = point["observables"][name], truth["observables"][name]
        gap = abs(found["mean"] - true["mean"])
        return gap > NEGLIGIBLE and gap > ERRORS * math.hypot(found["error"] or 0, true["error"])

    return any(differs(name) for name in OBSERVABLES if name in point["observables"])


def study(lattice: Lattice, seed: int) -> Counter[str]:
    job = f"--model {lattice.model} --seed {seed}"
    tempered = f"{job} --temperature {lattice.ladder} --update {lattice.moves}"
    truth = summary(
        f"{tempered} --replicas 2 --thermalize {4 * lattice.sweeps} --sweeps {10 * lattice.sweeps}"
    )
    if truth["warnings"]:
        print(f"the truth of {job} is warned about: {truth['warnings']}", file=sys.stderr)
    true_points = {point["temperature"]: point for point in truth["points"]}

    length = f"--thermalize {lattice.sweeps // 2} --sweeps {lattice.sweeps}"
    runs = [("sound", f"{tempered} {length} --replicas {more}") for more in ("2", "3 --bin-size 10")]
    runs += [
        ("sound", f"{job} --temperature {lattice.ladder.rsplit(',')[-1]} {length} --replicas {n}")
        for n in (1, 2)
    ]
    runs += [
        ("doubtful", f"{job} --temperature {cold} {flags}") for cold in lattice.cold for flags in DOUBTFUL
    ]
    counts: Counter[str] = Counter()
    for kind, flags in runs:
        found = summary(flags)
        off = any(is_off(point, true_points[point["temperature"]]) for point in found["points"])
        warned = bool(found["warnings"])
        counts.update(
            {kind: 1, f"{kind} warned": warned, f"{kind} off": off, f"{kind} missed": off and not warned}
        )
        if (off and not warned) or (kind == "sound" and warned):
            print(flags, found["warnings"] or "is off, and has no warning", file=sys.stderr)
    return counts


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else FIRST_SEED
    with ThreadPoolExecutor(2) as pool:
        studies = [pool.submit(study, lattice, first + seed) for seed in range(SEEDS) for lattice in LATTICES]
        counts = sum((each.result() for each in studies), Counter())
    print("| runs | number | warned | off | off and not warned |\n|---|---|---|---|---|")
    for kind in ("sound", "doubtful"):
        print(
            f"| {kind} | "
            + " | ".join(str(counts[kind + more]) for more in ("", " warned", " off", " missed"))
            + " |"
        )


if __name__ == "__main__":
    main()
