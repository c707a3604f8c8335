"""What MPI-IO, NFS, Lustre and a cluster's modules do to a job. Mocks stand in for the last three."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
from runs import LAYERS, RANK, Runner, assert_same, traced, with_flags

ROOT = Path(__file__).parents[2]

# Its ranks' pieces lie close together, with gaps between them.
SAMPLES = "--model gaussian --size 8x8 --temperature 1:2:5 --replicas 2 --samples 23 --sweeps 300"
SMALL = "--model pm-j --size 8x8 --temperature 1 --sweeps 10 --samples 2"


@pytest.fixture(scope="module")
def samples(program, tmp_path_factory):
    runner = Runner(program, tmp_path_factory.mktemp("samples"))
    runner.run(SAMPLES)
    return runner.output


def calls(runner, ranks):
    return "".join((runner.folder / f"calls-{rank}").read_text() for rank in ranks)


def moved_bytes(log, kind):
    return sum(map(int, re.findall(rf" p{kind}\w*\(.* = (\d+)$", log, re.MULTILINE)))


def with_aggregators(runner, layer):
    """Several aggregators, in an environment that asks for data sieving."""
    hints = runner.folder / "hints"
    hints.write_text("cb_nodes 4\ncb_config_list *:*\nromio_ds_write enable\nromio_ds_read enable\n")
    settings = ["OMPI_MCA_io_ompio_num_aggregators=16", "OMPI_MCA_fbtl_posix_write_datasieving=1"]
    return [*LAYERS[layer], f"ROMIO_HINTS={hints}", *settings]


def srun(slurm, ranks):
    """In place of `mpirun`. It leaves the other ranks alone when one fails, as Slurm does by default."""
    settings = [f"SLURM_CONF={slurm.environment['SLURM_CONF']}", "OMPI_MCA_mpi_yield_when_idle=1"]
    return ["env", *settings, "srun", "--mpi=pmix", "--kill-on-bad-exit=0", "-n", str(ranks)]


def launch(request, launcher, ranks):
    """What to add to a run's prefix, and the ranks to give `mpirun`."""
    return (srun(request.getfixturevalue("slurm"), ranks), 0) if launcher == "srun" else ([], ranks)


@pytest.mark.parametrize(
    ("layer", "launcher"),
    [("ompio", "mpirun"), ("romio", "mpirun"), pytest.param("ompio", "srun", marks=pytest.mark.root)],
)
def test_several_aggregators_write_each_byte_once_and_take_no_locks(request, runner, layer, launcher):
    """Data sieving would rewrite the gaps, whether or not that lost anything this time."""
    flags = with_flags(SAMPLES, sweeps="1e4", walltime="1ms")
    runner.run(flags, status=75)
    with h5py.File(runner.output) as file:
        before = file["state/progress"][:, 1]
    watch, (prefix, ranks) = (
        traced(runner, "*", "-e trace=pwrite64,pwritev,fcntl"),
        launch(request, launcher, 4),
    )
    messages = runner.run(flags, ranks, 75, with_aggregators(runner, layer) + prefix, watch)
    assert messages.count("datasieving is set to 0") == 1
    with h5py.File(runner.output) as file:
        rows = file["state/progress"][:, 1] - before
        row_bytes = sum(each[0, :, :, 0].nbytes for each in file["series"].values())
        state_bytes = sum(each[0].nbytes for each in file["state"].values())
    needed = rows.sum() * row_bytes + 2 * (rows > 0).sum() * state_bytes
    log = calls(runner, range(4))
    # The rest is timings, and HDF5's superblock.
    assert 0 <= moved_bytes(log, "write") - needed < 2048
    assert "F_SETLK" not in log


@pytest.mark.parametrize(
    ("layer", "hint"), [("ompio", ""), ("romio", ""), ("romio", "romio_cb_write enable")]
)
def test_several_aggregators_give_the_bits_of_one_rank(runner, samples, layer, hint):
    prefix = with_aggregators(runner, layer)
    with (runner.folder / "hints").open("a") as hints:
        print(hint, file=hints)
    for _ in range(3 if layer == "ompio" else 1):
        runner.output.unlink(missing_ok=True)
        assert "warning" not in runner.run(SAMPLES, 4, prefix=prefix)
        assert_same(runner.output, samples)


@pytest.mark.parametrize("layer", LAYERS)
def test_colons_and_long_paths(runner, layer):
    """For the output and its extension, the start file and the couplings, with the lattice cut."""

    def run_in(folder, name, ranks):
        folder.mkdir(parents=True)
        couplings, start = folder / f"J{name}", folder / f"S{name}"
        export = [runner.program, "export", "--model", "gaussian", "--size", "8x8", "--to", couplings]
        launcher = [*LAYERS[layer], "mpirun", "-n", "2"] if ranks else []
        subprocess.run([*launcher, *export], check=True)
        job, runner.output = f"--couplings {couplings} --temperature 1 --update metropolis,bond", start
        runner.run(f"{job} --sweeps 3")
        runner.output = folder / f"R{name}"
        runner.run(f"{job} --sweeps 3 --start {start}")
        runner.run(f"{job} --sweeps 6 --start {start}", ranks, prefix=LAYERS[layer])
        assert sorted(folder.iterdir()) == [couplings, runner.output, start]
        return runner.output

    expected = run_in(runner.folder / "plain", ".h5", 0)
    near_limit = "n" * (250 - len(str(runner.folder / "near")) - 5) + ".h5"
    cases = [("a:b", "1:2:4.h5"), ("near", near_limit), ("/".join(["d" * 200] * 6), "n" * 251 + ".h5")]
    for folder, name in cases:
        assert_same(run_in(runner.folder / folder, name, 2), expected)


def test_a_name_that_no_file_can_have(runner):
    runner.output = runner.folder / ("n" * 260)
    assert runner.run(SMALL, 2, status=2).count("File name too long") == 1


def test_only_the_first_rank_looks_for_a_file_that_is_not_there_yet(runner):
    """NFS would remember the answer on the other nodes."""
    runner.run(SMALL, 2, on_ranks=traced(runner, "*", "-e trace=%file"))
    assert "ENOENT" in calls(runner, [0]) and "ENOENT" not in calls(runner, [1])


def test_a_rank_that_does_not_see_the_file_yet_opens_the_folder_and_tries_again(runner):
    runner.run(SMALL)
    expected = runner.output.rename(runner.folder / "expected.h5")
    # Opening the folder is what renews NFS's cache. The faults spare it, as it has the odd numbers.
    faults = f"-P {runner.folder} -e trace=openat -e inject=openat:error=ENOENT:when=2..6+2"
    runner.run(SMALL, 2, on_ranks=traced(runner, 1, faults))
    opened = re.findall(r'openat\(\w+, "(.*?)".*?(INJECTED)?\)?$', calls(runner, [1]), re.MULTILINE)
    folder, output = str(runner.folder), str(runner.output)
    assert opened[:8] == [(folder, ""), (output, "INJECTED")] * 3 + [(folder, ""), (output, "")]
    assert_same(runner.output, expected)


def test_a_folder_that_another_node_lacks(runner):
    faults = f"-P {runner.folder} -e trace=openat -e inject=openat:error=ENOENT"
    assert runner.run(SMALL, 2, 1, on_ranks=traced(runner, 1, faults)).count("must share its folder") == 1


@pytest.mark.parametrize("error", ["524", "EOPNOTSUPP", "ENOSYS", "EINTR:when=1"])
def test_a_file_system_that_cannot_claim_blocks(runner, error):
    log = runner.folder / "calls"
    runner.run(
        SMALL, prefix=["strace", "-o", log, "-e", "fallocate", "-e", f"inject=fallocate:error={error}"]
    )
    assert "INJECTED" in log.read_text()


HANGING_SYNC = """
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
static pthread_t first;
__attribute__((constructor)) static void begin(void) { first = pthread_self(); }
int MPI_File_sync(void *file) {
    int level, MPI_Query_thread(int *);
    MPI_Query_thread(&level);
    fprintf(stderr, "thread level %d\\n", level);
    for (errno = EIO;;) {}
}
int MPI_Abort(void *ranks, int status) {
    fputs(pthread_equal(first, pthread_self()) ? "" : "MPI from a second thread\\n", stderr);
    _exit(status);
}
"""


@pytest.mark.parametrize("launcher", ["mpirun", pytest.param("srun", marks=pytest.mark.root)])
def test_the_watchdog_ends_a_call_that_has_failed_and_hangs_without_calling_mpi(request, runner, launcher):
    library = runner.folder / "hanging.so"
    compiler = ["cc", "-shared", "-fPIC", "-x", "c", "-o", library, "-"]
    subprocess.run(compiler, input=HANGING_SYNC, text=True, check=True)
    script = f'[ {RANK} = 1 ] && export LD_PRELOAD={library}; exec "$@"'
    prefix, ranks = launch(request, launcher, 2)
    process = runner.start(SMALL, ranks, prefix, ["sh", "-c", script, "sh"])
    messages = process.communicate(timeout=120)[1]
    assert process.returncode not in (0, 75)
    assert re.search(r"error: cannot sync .*: Input/output error.*\(on rank 1\)", messages)
    assert "thread level 1" in messages and "second thread" not in messages


def test_the_program_finds_libraries_outside_the_system_s_folders(tmp_path):
    """A small crate with the same build script links a mock of each library."""
    for name in ["mockmpi", "hdf5"]:
        (tmp_path / name / "lib").mkdir(parents=True)
        library = tmp_path / name / "lib" / f"lib{name}.so"
        compiler = ["cc", "-shared", "-x", "c", "-o", library, "-"]
        subprocess.run(compiler, input=f"int in_{name}(void) {{ return 21; }}", text=True, check=True)
    wrapper = tmp_path / "mpicc"
    wrapper.write_text(f"#!/bin/sh\necho cc -L{tmp_path}/mockmpi/lib -lmockmpi\n")
    wrapper.chmod(0o755)
    (tmp_path / "src").mkdir()
    (tmp_path / "src/main.rs").write_text(
        """#[link(name = "mockmpi")] unsafe extern "C" { safe fn in_mockmpi() -> i32; }
        #[link(name = "hdf5")] unsafe extern "C" { safe fn in_hdf5() -> i32; }
        fn main() { print!("{}", in_mockmpi() + in_hdf5()) }"""
    )
    needs = re.search(r"\[build-dependencies\][^[]*", (ROOT / "Cargo.toml").read_text())[0]
    (tmp_path / "Cargo.toml").write_text(f'[package]\nname = "mock"\nedition = "2024"\n{needs}')
    for name in ["build.rs", "Cargo.lock"]:
        shutil.copy(ROOT / name, tmp_path)
    settings = {
        "MPICC": str(wrapper),
        "HDF5_DIR": str(tmp_path / "hdf5"),
        "RUSTFLAGS": f"-L{tmp_path}/mockmpi/lib -L{tmp_path}/hdf5/lib",
        "CARGO_TARGET_DIR": str(tmp_path / "target"),
    }
    subprocess.run(["cargo", "build", "--offline", "-q"], cwd=tmp_path, env=os.environ | settings, check=True)
    assert subprocess.check_output([tmp_path / "target/debug/mock"], env={}) == b"42"
    shipped = subprocess.check_output(["cargo", "package", "--list", "--allow-dirty"], cwd=ROOT, text=True)
    assert "build.rs" in shipped.split()
