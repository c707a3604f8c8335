"""What checkpoints and restarts cost a rank, in counts that hold with more ranks than cores."""

import json
import re
import signal
import subprocess

import h5py
import numpy as np
import pytest
from runs import LAYERS, assert_same, traced, wait_for, with_flags

GLASS = "--model pm-j --temperature 1.1 --replicas 2 --update cube,metropolis --sweeps 1000"


def figures(path):
    with h5py.File(path) as file:
        group, names = file["performance"], []
        group.visit(names.append)
        return {name: group[name][0] for name in names if isinstance(group[name], h5py.Dataset)}


def plan(runner, flags, ranks):
    command = [runner.program, "plan", *flags.split(), "--ranks", str(ranks), "--json"]
    return json.loads(subprocess.check_output(command))


def count_calls(runner, flags, ranks, layer, status=75):
    """The reads and the writes of the file that each rank makes."""
    calls = traced(runner, "*", "-e trace=read,pread64,preadv,write,pwrite64,pwritev")
    runner.run(flags, ranks, status, LAYERS[layer], calls)
    logs = [(runner.folder / f"calls-{rank}").read_text() for rank in range(ranks)]
    return [
        np.array([len(re.findall(rf" p?{kind}\w*\(", log)) for log in logs]) for kind in ("read", "write")
    ]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_rank_s_costs_do_not_grow_with_the_ranks(runner, pytestconfig, layer):
    rows = []
    for side in range(2, 6 if pytestconfig.getoption("long") else 4):
        ranks, flags = side**3, f"{GLASS} --size {'x'.join([str(64 * side)] * 3)} --walltime 1ms"
        runner.output.unlink(missing_ok=True)
        runner.run(flags, ranks, 75, LAYERS[layer])
        first = figures(runner.output)
        reads, writes = count_calls(runner, flags, ranks, layer)
        second, planned = figures(runner.output), plan(runner, flags, ranks)
        pieces = [first["io/pieces"] / first["io/checkpoints"], second["restart/pieces"]]
        private = [first["peak_private_memory"], second["peak_private_memory"]]
        peak = [max(first["peak_memory"], second["peak_memory"]), planned["memory_bytes_per_rank"]]
        assert max(pieces) <= planned["checkpoint_pieces_per_rank"] and peak[0] <= peak[1]
        # Two replicas and the lowest spins, read once.
        assert 0 < second["restart/bytes"] - 3 * 64**3 / 8 < 4096
        counts = [*pieces, np.median(reads), reads.max(), np.median(writes), writes.max()]
        rows.append([*counts, *private])
        cells = [f"{each:.0f}" for each in [ranks, *counts]] + [
            f"{each / 2**20:.1f}" for each in private + peak
        ]
        print(f"| {layer} | {' | '.join(cells)} |")
    assert (np.array(rows) <= 1.3 * np.array(rows[0])).all(), rows


@pytest.mark.parametrize("layer", LAYERS)
def test_a_huge_lattice_stops_and_continues_on_other_ranks(runner, pytestconfig, layer):
    size, ranks, later = ("256x256x256", 64, 27) if pytestconfig.getoption("long") else ("128x96x96", 8, 3)
    flags = with_flags(GLASS, size=size, sweeps=100)
    runner.run(flags, 2)
    expected = runner.output.rename(runner.folder / "expected.h5")
    process = runner.start(flags, ranks, LAYERS[layer])
    wait_for(runner.output.exists)
    process.send_signal(signal.SIGUSR1)
    assert "stopped by a signal" in process.communicate(timeout=300)[1]
    assert process.returncode == 75 and 0 < runner.sweeps() < 100
    runner.run(flags, later, prefix=LAYERS[layer])
    assert_same(runner.output, expected)


def test_the_cuts_do_not_change_the_pieces(runner):
    flags = """--model pm-j --temperature 1:2:16 --replicas 2 --update metropolis,bond --sweeps 1
        --ranks-per-lattice 8 --snapshot-every 1 --size"""
    found = []
    for size in ["64x16x32", "256x8x16"]:
        runner.output.unlink(missing_ok=True)
        runner.run(f"{flags} {size}", 8)
        found.append(figures(runner.output))
    assert found[0]["io/pieces"] == found[1]["io/pieces"] < 25


def test_unchanged_spins_are_not_written_again(runner):
    # Nothing is measured in thermalisation, so the lowest spins stay as they are.
    flags = "--model pm-j --size 512x512 --temperature 1 --update metropolis --thermalize 1e9 --sweeps 1"
    runner.run(f"{flags} --checkpoint-every 1ms --walltime 3s", status=75)
    found, plane = figures(runner.output), 512 * 512 / 8
    assert found["io/checkpoints"] >= 2
    assert found["io/bytes"] // plane == 2 * (found["io/checkpoints"] + 1)


def test_memory_does_not_grow_with_the_samples(runner):
    peaks = []
    for samples in ["1e5", "4e6"]:
        runner.output.unlink(missing_ok=True)
        flags = f"--model pm-j --size 4x4 --temperature 1 --thermalize 1e9 --sweeps 1 --samples {samples}"
        for _ in range(2):
            runner.run(f"{flags} --walltime 1ms", 2, status=75)
        peaks.append(figures(runner.output)["peak_memory"])
    assert peaks[1] < peaks[0] + 2**22, "that would be a byte a sample"


@pytest.mark.parametrize("layer", LAYERS)
def test_an_extension_is_copied_in_large_writes(runner, layer):
    flags = "--model pm-j --size 4x4 --temperature 1:2:10 --update metropolis --sweeps 10 --samples 3000"
    runner.run(with_flags(flags, sweeps=12))
    expected = runner.output.rename(runner.folder / "expected.h5")
    runner.run(flags)
    # Its 60,000 chains all move. The run is ended where the copy is published.
    watch = "-e trace=pwrite64,pwritev,rename -e inject=rename:error=EIO"
    runner.run(with_flags(flags, sweeps=12), 4, 1, LAYERS[layer], traced(runner, "*", watch))
    writes = [(runner.folder / f"calls-{rank}").read_text().count("pwrite") for rank in range(4)]
    assert 0 < sum(writes) < 1000
    runner.run(with_flags(flags, sweeps=12), 3, prefix=LAYERS[layer])
    assert_same(runner.output, expected)
