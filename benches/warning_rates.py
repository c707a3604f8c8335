"""How often `spinweld summary` misses a wrong result, and how often it warns of a sound one.

    SPINWELD=target/release/spinweld python benches/warning_rates.py [FIRST_SEED]

The truth is a far longer run on the same couplings, with tempering or cluster moves, whose own errors count.
Each lattice has sound recipes, fixed beforehand, and several that are too short, too cold or stuck. Both
kinds are run from random spins, and from a start that all replicas share.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spinweld_analysis.loading.program import find_program

# Most rules were tuned on smaller seeds, so those would flatter them.
FIRST_SEED, SEEDS = 201, 2
ERRORS = 5
# An event that a run never saw has the mean 0 and the error 0. So small a difference is no wrong result.
NEGLIGIBLE = 1e-3
OBSERVABLES = ("energy", "specific_heat", "abs_magnetization", "binder", "overlap_squared", "link_overlap")
IN_A_FIELD = ("magnetization", "overlap")

Point = dict[str, Any]


@dataclass(frozen=True)
class Lattice:
    model: str
    ladder: str
    moves: str  # of the truth, and of the sound runs
    sweeps: int  # of a sound run; the truth has ten times as many
    cold: tuple[float, ...]  # the temperatures of the doubtful runs


GLASS_2D, GLASS_3D = "0.3,0.4,0.5,0.65,0.8,1,1.2,1.4,1.7,2", "0.5,0.65,0.8,0.95,1.1,1.3,1.5,1.75,2,2.3"
RANDOM_FIELD = "0.8,1.1,1.5,1.8,2.1,2.5,3"
TEMPERED = "metropolis,houdayer,tempering"
LATTICES = [
    Lattice("--model ferro --size 32x32", "1.5,2,2.27,3", "metropolis,bond", 6000, (1.5, 2.27)),
    Lattice("--model fully-frustrated --size 16x16", "0.6,1,2", "metropolis,plaquette", 10000, (0.6, 1)),
    Lattice("--model aff --x 0.5 --size 16x16", "0.8,1.24,2", "plaquette", 10000, (0.8, 1.24)),
    Lattice(
        "--model pm-j --kappa 0.05 --size 16x16", "1.3,1.9,2.5", "metropolis,plaquette", 10000, (1.3, 1.9)
    ),
    Lattice("--model pm-j --size 10x10", GLASS_2D[8:], TEMPERED, 20000, (0.5, 1)),
    Lattice("--model gaussian --size 8x8", GLASS_2D, TEMPERED, 20000, (0.3, 0.65)),
    Lattice("--model pm-j --size 6x6x6", GLASS_3D[9:], TEMPERED, 20000, (0.8, 1.3)),
    Lattice("--model pm-j --size 8x8 --samples 16", GLASS_2D[8:], TEMPERED, 4000, (0.5, 0.8)),
    Lattice("--model gaussian --size 4x4x4 --samples 12", GLASS_3D, TEMPERED, 3000, (0.5, 1.1)),
    Lattice("--model gaussian --size 4x4x4 --field 0.1", f"0.3,0.4,{GLASS_3D}", TEMPERED, 10000, (0.3, 0.8)),
    Lattice("--model gaussian --size 8x8 --field 1", GLASS_2D, TEMPERED, 5000, (0.3, 0.65)),
    Lattice("--model ferro --size 16x16 --field=-0.02", "1.5,2,3", "metropolis,bond", 6000, (1.5, 2)),
    Lattice(
        "--couplings random-fields.txt --convention ferro-positive --size 8x8",
        RANDOM_FIELD,
        "metropolis,tempering",
        10000,
        (0.8, 1.5),
    ),
]
DOUBTFUL = [
    "--sweeps 200",
    "--sweeps 3000",
    "--sweeps 3000 --thermalize 3000",
    "--sweeps 3000 --thermalize 3000 --update metropolis",
    "--sweeps 3000 --thermalize 100 --update metropolis --replicas 2",
    "--sweeps 3000 --thermalize 3000 --update bond --replicas 2",
    "--sweeps 500 --thermalize 2000 --update metropolis,houdayer --replicas 2",
]
# quenched.h5 holds one configuration, and twins.h5 two replicas that both began from it.
DOUBTFUL_STARTS = [
    "--sweeps 3000 --start ordered --replicas 2 --bin-size 50",
    "--sweeps 3000 --start ordered --replicas 2 --thermalize 1000 --update metropolis",
    "--sweeps 3000 --start quenched.h5 --replicas 2 --thermalize 1000",
    "--sweeps 3000 --start twins.h5 --replicas 2 --thermalize 1000 --update metropolis",
]
COLUMNS = ("number", "warned", "off", "off and not warned")
KINDS = ("sound", "sound, shared start", "doubtful", "doubtful, shared start")


def run(folder: Path, flags: str, name: str) -> None:
    (folder / name).unlink(missing_ok=True)
    command = [Path(find_program()).resolve(), "run", *flags.split(), "-o", name]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def summary(folder: Path, flags: str) -> dict[str, Any]:
    run(folder, flags, "run.h5")
    return json.loads(subprocess.check_output([find_program(), "summary", folder / "run.h5", "--json"]))


def random_field_magnet(seed: int, length: int = 8) -> str:
    """A coupling file of the square ferromagnet, with a Gaussian field of width 1 on each site."""
    generator, lines = random.Random(seed), []
    for site in range(length**2):
        y, x = divmod(site, length)
        lines.append(f"{site} {y * length + (x + 1) % length} 1")
        lines.append(f"{site} {(y + 1) % length * length + x} 1")
        lines.append(f"{site} {site} {generator.gauss(0, 1):.4f}")
    return "\n".join(lines)


def is_off(point: Point, truth: Point) -> bool:
    def differs(name: str) -> bool:
        found, true = point["observables"][name], truth["observables"][name]
        gap = abs(found["mean"] - true["mean"])
        return gap > NEGLIGIBLE and gap > ERRORS * math.hypot(found["error"] or 0, true["error"])

    return any(differs(name) for name in OBSERVABLES + IN_A_FIELD if name in point["observables"])


def recipes(lattice: Lattice) -> list[tuple[str, str]]:
    """The kind and the flags of each run."""
    length = f"--thermalize {lattice.sweeps // 2} --sweeps {lattice.sweeps}"
    ladder = f"--temperature {lattice.ladder} --update {lattice.moves} {length}"
    warm = f"--temperature {lattice.ladder.rsplit(',')[-1]} {length}"
    sound = [f"{ladder} --replicas 2", f"{ladder} --replicas 3 --bin-size 10", warm, f"{warm} --replicas 2"]
    sound_starts = [f"{ladder} --replicas 2 --start quenched.h5", f"{warm} --replicas 2 --start ordered"]
    doubtful, doubtful_starts = (
        [f"--temperature {cold} {flags}" for cold in lattice.cold for flags in each]
        for each in (DOUBTFUL, DOUBTFUL_STARTS)
    )
    # Round trips on a ladder that is cold throughout.
    cold_ladder = f"--temperature {','.join(lattice.ladder.split(',')[:2])} --update metropolis,tempering"
    doubtful_starts.append(f"{cold_ladder} --sweeps 3000 --start quenched.h5 --replicas 2 --thermalize 1000")
    groups = zip(KINDS, (sound, sound_starts, doubtful, doubtful_starts), strict=True)
    return [(kind, flags) for kind, group in groups for flags in group]


def study(lattice: Lattice, seed: int, folder: Path) -> Counter[tuple[str, str]]:
    job = f"{lattice.model} --seed {seed}"
    (folder / "random-fields.txt").write_text(random_field_magnet(seed))
    coldest = f"{job} --temperature {lattice.cold[0]} --update metropolis --sweeps 3000"
    run(folder, coldest, "quenched.h5")
    run(folder, f"{coldest} --start quenched.h5 --replicas 2", "twins.h5")

    length = f"--thermalize {4 * lattice.sweeps} --sweeps {10 * lattice.sweeps}"
    truth = summary(
        folder, f"{job} --temperature {lattice.ladder} --update {lattice.moves} --replicas 2 {length}"
    )
    if truth["warnings"]:
        print(f"the truth of {job} is warned about: {truth['warnings']}", file=sys.stderr)
    true_points = {point["temperature"]: point for point in truth["points"]}

    counts: Counter[tuple[str, str]] = Counter()
    for kind, flags in recipes(lattice):
        found = summary(folder, f"{job} {flags}")
        off = any(is_off(point, true_points[point["temperature"]]) for point in found["points"])
        warned = bool(found["warnings"])
        outcomes = zip(COLUMNS, (True, warned, off, off and not warned), strict=True)
        counts.update((kind, column) for column, holds in outcomes if holds)
        if (off and not warned) or (kind.startswith("sound") and warned):
            print(job, flags, found["warnings"] or "is off, and has no warning", file=sys.stderr)
    return counts


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else FIRST_SEED
    counts: Counter[tuple[str, str]] = Counter()
    for seed in range(first, first + SEEDS):
        for lattice in LATTICES:
            with tempfile.TemporaryDirectory() as folder:
                counts += study(lattice, seed, Path(folder))
    print(f"| runs | {' | '.join(COLUMNS)} |\n|---|---|---|---|---|")
    for kind in KINDS:
        print(f"| {kind} | {' | '.join(str(counts[kind, column]) for column in COLUMNS)} |")


if __name__ == "__main__":
    main()
