"""Signals, time limits, continuing and extending."""

import fcntl
import os
import re
import shutil
import signal
import subprocess

import h5py
import pytest
from runs import ENDLESS, JOB, assert_same, descendants, is_alive, kill, wait_for, with_flags


def start_endless(runner, ranks=0):
    process = runner.start(f"{ENDLESS} --checkpoint-every 50ms", ranks)
    # On a busy machine, ranks that wait for one another make few sweeps a second.
    wait_for(lambda: runner.sweeps() > (0 if ranks else 2000))
    return process


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_one_rank_stops_all(runner, number):
    process = start_endless(runner, 2)
    os.kill(descendants(process.pid)[-1], number)
    messages = process.communicate(timeout=60)[1]
    assert process.returncode == 75
    assert f"stopped by a signal at {runner.sweeps()} of" in messages


def test_one_rank_dying_ends_all(runner):
    process = start_endless(runner, 2)
    ranks = descendants(process.pid)
    os.kill(ranks[-1], signal.SIGKILL)
    process.communicate(timeout=60)
    assert process.returncode != 0
    wait_for(lambda: not any(map(is_alive, ranks)))


def test_time_limits_stop_a_job_that_then_continues(runner, finished):
    assert "time limit" in runner.run(f"{JOB} --walltime 1ms", status=75)
    assert 0 < runner.sweeps() < 2500, "it stopped within thermalisation"
    assert "time limit" in runner.run(JOB, 2, status=75, prefix=["env", "SLURM_JOB_END_TIME=1"])
    runner.run(JOB, 3)
    assert_same(runner.output, finished)


def test_more_sweeps_and_samples_extend_a_run(runner, finished):
    runner.run(with_flags(JOB, sweeps=900, samples=2))
    runner.run(with_flags(JOB, samples=2), 2)
    runner.run(JOB)
    assert_same(runner.output, finished)


def test_a_finished_file_is_left_alone(runner, finished):
    shutil.copy(finished, runner.output)
    assert "already finished" in runner.run(f"{JOB} --overwrite", 2)
    refusal = runner.run(with_flags(JOB, seed=2, kappa=0.4, samples=2), 2, status=2)
    assert re.findall(r"(\w+) \(\S+ in the file", refusal) == ["kappa", "seed", "samples"]
    assert runner.output.read_bytes() == finished.read_bytes()


def test_the_advice_after_raising_thermalize_gives_the_same_averages(runner):
    flags = "--model ferro --size 8x8 --temperature 3 --bin-size 10 --thermalize 100 --sweeps 400"
    longer = with_flags(flags, thermalize=600)
    runner.run(longer)
    expected = runner.ask("summary")["points"][0]["observables"]["energy"]
    runner.output.unlink()
    runner.run(flags)
    refusal = runner.run(longer, status=2)
    advice = re.search(r"with (--thermalize 100 --sweeps 900), .* (--discard 500)\. .*--overwrite", refusal)
    runner.run(with_flags(flags, sweeps=900))
    assert (
        advice and runner.ask("summary", *advice[2].split())["points"][0]["observables"]["energy"] == expected
    )
    assert "--discard" not in runner.run(with_flags(longer, seed=3), status=2)


def test_a_running_job_can_be_read_but_not_written(runner):
    process = start_endless(runner)
    for _ in range(20):
        assert runner.ask("summary")["points"][0]["observables"]["energy"]["mean"] < -1
    status = runner.ask("status")
    assert status["state"] == "running"
    assert status["seconds_left"] > 0
    assert "another job is writing" in runner.run(f"{ENDLESS} --overwrite", status=2)

    kill(process)
    assert "continuing" in runner.run(f"{ENDLESS} --walltime 1ms", status=75)
    assert runner.ask("status")["state"] == "stopped"


def test_older_random_streams_continue_with_a_notice(runner):
    runner.run(f"{ENDLESS} --walltime 1ms", status=75)
    with h5py.File(runner.output, "r+") as file:
        file.attrs.modify("stream_version", 0)
    assert "streams of version 0" in runner.run(f"{ENDLESS} --walltime 1ms", status=75)


def test_a_checkpoint_writes_only_what_is_new(runner):
    flags, log = with_flags(ENDLESS, size="16x16", sweeps="2e6", measure_every=1), runner.folder / "writes"
    process = runner.start(f"{flags} --checkpoint-every 50ms")
    wait_for(lambda: runner.sweeps() > 200_000)
    process.terminate()
    process.communicate()
    before = runner.sweeps()
    runner.run(f"{flags} --walltime 1ms", status=75, prefix=["strace", "-o", log, "-e", "pwrite64,write"])
    written = sum(map(int, re.findall(r"= (\d+)$", log.read_text(), re.MULTILINE)))
    # Two series of eight bytes a sweep.
    assert 0 < written - 16 * (runner.sweeps() - before) < 4096


def test_another_launcher_is_detected(runner):
    messages = runner.run(ENDLESS, status=2, prefix=["mpirun.mpich", "-hosts", "localhost", "-n", "2"])
    assert messages.count("another MPI") == 1
    assert not runner.output.exists()


@pytest.mark.parametrize("lock", [fcntl.lockf, fcntl.flock])
def test_both_kinds_of_lock_are_taken_and_honoured(runner, lock):
    """Only the first reaches other nodes on GPFS."""
    process, path = start_endless(runner), runner.folder / "run.h5.lock"
    with path.open("r+") as file, pytest.raises(BlockingIOError):
        lock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    kill(process)
    with path.open("r+") as file:
        lock(file, fcntl.LOCK_EX)
        assert "another job is writing" in runner.run(ENDLESS, status=2)


@pytest.mark.parametrize("reason", ["by a signal", "ahead of the time limit"])
def test_an_extension_can_be_stopped(runner, finished, reason):
    runner.run(with_flags(JOB, sweeps=900))
    before = runner.output.read_bytes()
    # The fault comes with the draft's sync, or its slowed writes use the time up.
    signalled = reason == "by a signal"
    inject = "inject=fsync:signal=USR1" if signalled else "inject=pwrite64:delay_exit=20000"
    limit = "" if signalled else "--walltime 1ms"
    messages = runner.run(f"{JOB} {limit}", status=75, prefix=["strace", "-o", "/dev/null", "-e", inject])
    assert f"stopped {reason} while extending" in messages
    assert runner.output.read_bytes() == before and not list(runner.folder.glob("*.part"))
    runner.run(JOB, 2)
    assert_same(runner.output, finished)


def test_unfinished_samples_are_shared_out_evenly(runner):
    flags = "--model pm-j --size 4x4 --temperature 1 --update bond --sweeps 2 --ranks-per-lattice 1 --samples"
    runner.run(f"{flags} 30000")
    expected = runner.output.rename(runner.folder / "expected.h5")
    runner.run(f"{flags} 21000")
    runner.run(f"{flags} 30000", 3)
    assert_same(runner.output, expected)
    with h5py.File(runner.output) as file:
        assert file["performance/merge/calls"][0] == 2 * (21000 + 3000), "on the busiest rank"


def test_the_user_outranks_the_signs_of_a_launcher(runner):
    flags, log = with_flags(ENDLESS, sweeps=1000), runner.folder / "opened"

    def starts_mpi(*settings):
        runner.output.unlink(missing_ok=True)
        runner.run(flags, prefix=["env", *settings, "strace", "-o", log, "-e", "openat"])
        return "openmpi-mca-params" in log.read_text()

    assert not starts_mpi("SLURM_STEP_NUM_TASKS=1")
    assert starts_mpi("SLURM_STEP_NUM_TASKS=1", "SPINWELD_MPI=1")
    assert not starts_mpi("SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID=2", "PMIX_RANK=2", "SPINWELD_MPI=0")

    def summaries(*prefix):
        return subprocess.check_output([*prefix, runner.program, "summary", runner.output], text=True).count(
            "pm-j"
        )

    assert summaries("env", "SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID=2") == 1
    assert summaries("mpirun", "-n", "2") == 1
    assert summaries("env", "SPINWELD_MPI=0", "mpirun", "-n", "2") == 2
