"""`sa.run` on this machine. test_queue.py and tests/operations have it under Slurm and mpirun."""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from synthetic import write_file

import spinweld_analysis as sa
from spinweld_analysis.loading.program import find_program

JOB = {"model": "pm-j", "temperature": [1.5, 2.0], "replicas": 2, "samples": 3, "sweeps": 40}
ENDLESS = {"model": "ferro", "size": "64x64", "temperature": 2.3, "sweeps": 10**9, "measure_every": 1000}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def energies(runs):
    return [run.series("energy").values.tolist() for run in runs]


@pytest.mark.program
def test_a_job_gives_the_programs_own_series_and_a_full_bar(simulate, tmp_path, capsys):
    keys = JOB | {"temperature": np.array([1.5, 2.0]), "seed": np.int64(7), "field": None}
    runs = sa.run(size=[(4, 4), "6x6"], output=Path("new/a-{size}.h5"), **keys)
    assert "4x4, 6x6 100%" in capsys.readouterr().err
    simulate(tmp_path / "b-{size}.h5", size="4x4,6x6", seed=7, **JOB)
    assert [run.size for run in runs] == [(4, 4), (6, 6)]
    assert energies(runs) == energies(sa.load(tmp_path.glob("b-*.h5")))


@pytest.mark.program
def test_without_an_output_a_longer_call_extends_and_another_job_gets_other_files(capsys):
    (first,) = sa.run(size=["4x4"], progress=False, **JOB)
    before = first.series("energy").values
    longer, _ = sa.run(size=["4x4", "6x6"], progress=False, **JOB | {"sweeps": 60})
    assert longer.files[0].path == first.files[0].path
    assert np.array_equal(longer.series("energy")[..., :40], before) and longer.rows.tolist() == [60] * 3
    sa.run(size=["4x4"], progress=False, **JOB | {"kappa": 0.3})
    assert len(list(Path("spinweld-runs").glob("pm-j-*-4x4.h5"))) == 2
    assert capsys.readouterr().err == ""


@pytest.mark.program
def test_a_job_file_keeps_its_output_and_an_output_file_its_job():
    Path("job.toml").write_text(
        'model = "ferro"\nsize = "4x4"\ntemperature = 2\nsweeps = 20\noutput = "a.h5"\n'
    )
    assert sa.run("job.toml", sweeps=30)[0].rows.tolist() == [30]
    assert sa.run("a.h5", sweeps=50)[0].rows.tolist() == [50]
    with pytest.raises(sa.AnalysisError, match="temperature"):
        sa.run("job.toml", temperature=3, sweeps=50)
    assert sa.run("job.toml", temperature=3, overwrite=True)[0].temperatures.tolist() == [3]


@pytest.mark.program
def test_a_schedule_is_a_list_of_dictionaries_and_notices_are_passed_on(capsys):
    stages = [{"sweeps": 4, "temperature": (4.0, 1.0)}, {"sweeps": np.int64(2)}]
    (run,) = sa.run(model="ea", size=[4, 4], schedule=stages, output="runs/", progress=False)
    assert run.series("schedule_temperature").values.ravel() == pytest.approx([4, 3, 2, 1, 1, 1])
    assert run.files[0].path.parent == Path("runs")
    assert "notice: the Edwards-Anderson model is taken to be pm-j" in capsys.readouterr().err


@pytest.mark.program
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sweps": 5}, "similar argument exists: '--sweeps'"),
        ({"size": [4, 6, 8]}, r'(?s)size="4x6x8".*size=\["4x4x4", "6x6x6", "8x8x8"\].*size=\["4x4", "6x6", '),
        ({"size": np.array([12, 8, 4])}, r'size=\["12x12x12", "8x8x8", "4x4x4"\]'),
        ({"size": range(4, 12, 2)}, r'(?s)size="4x4x4".*"10x10x10"\]'),
        ({"temperature": {1: 2}}, "temperature takes a number, a text or a list"),
        ({"temperature": np.linspace(-1, 1, 9000)}, r"^--temperature .{100,300}$"),
        ({"launcher": "mpirun 'x"}, "cannot read launcher=.*no closing quotation"),
        ({"launcher": 4}, "launcher is a command"),
        ({"launcher": " ", "ranks": 2}, "launcher is a command"),
        ({"output": ["a.h5"]}, "output is the name of a file"),
        ({"output": "a\0.h5"}, "output is the name of a file"),
        ({"output": "~no such user/a.h5"}, "cannot find the home folder"),
        ({"output": "a" * 300}, "File name too long"),
        ({"output": f"{__file__}/runs/"}, "Not a directory"),
        ({"couplings": np.ones((4, 4, 2))}, "couplings is the name of a file"),
        ({"model": "pm-j\0"}, "null byte"),
        ({"help": True}, "printed no JSON"),
        ({"slurm": 5}, "slurm is the name of a file"),
        ({"size": ["4x4", "6x6"], "output": "new/a.h5"}, "several sizes need a file each"),
        ({"temperature": -1}, "temperature"),
        ({"ranks": 0}, "ranks is a positive whole number"),
        ({"slurm": "typo/submit"}, "typo/submit: no such file; `spinweld jobscripts FOLDER`"),
        ({"schedule": [{"sweeps": None}]}, "schedule must be what a job file can hold"),
    ],
)
def test_bad_input_gets_its_cause_and_leaves_nothing(tmp_path, keys, message):
    with pytest.raises(sa.AnalysisError, match=message) as caught:
        sa.run(**JOB | {"size": "4x4"} | keys)
    assert "Usage" not in str(caught.value) and not list(tmp_path.iterdir())


@pytest.mark.program
def test_a_missing_launcher_is_named():
    with pytest.raises(sa.AnalysisError, match="cannot start no-such-mpirun"):
        sa.run(size="4x4", ranks=2, launcher="no-such-mpirun --flag", **JOB)


@pytest.mark.program
def test_a_value_may_begin_with_a_minus_sign():
    (run,) = sa.run(size="4x4", field=-1e-5, output="-a.h5", progress=False, **JOB)
    assert run.job["field"] == -1e-5 and Path("-a.h5").exists()


@pytest.mark.program
def test_9000_temperatures_override_a_job_file():
    Path("job.toml").write_text('model = "ferro"\nsize = "2x2"\nupdate = "metropolis"\ntemperature = 5\n')
    temperatures = np.linspace(1, 2, 9000)
    assert len(",".join(map(str, temperatures))) > 128 * 1024
    (run,) = sa.run("job.toml", temperature=temperatures, sweeps=2, progress=False)
    assert np.array_equal(run.temperatures, temperatures)


@pytest.mark.program
@pytest.mark.parametrize(
    "task",
    [
        {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"},
        {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "2"},
    ],
)
def test_a_call_from_one_task_of_a_launcher_is_a_job_of_its_own(monkeypatch, task):
    # The stand-in refuses what would start MPI, so that this test never does.
    guard = (
        '[ "$1" != run ] || [ "$SPINWELD_MPI" = 0 ] || [ -z "$SLURM_STEP_NUM_TASKS$OMPI_COMM_WORLD_SIZE" ]'
    )
    Path("program").write_text(f'#!/bin/sh\n{guard} && exec {find_program()} "$@"\n')
    Path("program").chmod(0o755)
    for name, value in (task | {"SPINWELD": "./program"}).items():
        monkeypatch.setenv(name, value)
    for seed, launcher in enumerate([None, ["env", "A=b c"]]):
        assert sa.run(size="4x4", seed=seed, launcher=launcher, **JOB)[0].rows.tolist() == [40] * 3


@pytest.mark.program
@pytest.mark.parametrize("is_terminal", [False, True])
def test_the_bar_names_the_size_that_is_running_and_a_log_gets_few_lines(capsys, monkeypatch, is_terminal):
    keys = {"model": "ferro", "output": "a-{size}.h5", "sweeps": 20}
    sa.run(size=["4x4", "6x6"], temperature=2, progress=False, **keys)
    # Both files are finished, but with another job. The launcher leaves time for many looks at them.
    late = ["sh", "-c", 'sleep 1 && exec "$@"', "sh"]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    sa.run(size=["4x4", "6x6"], temperature=3, overwrite=True, launcher=late, **keys)
    said = capsys.readouterr().err
    shown = re.findall(r"(?:^|[\r\n])([\dx, ]+?) +(\d+)%", said)
    assert shown[0] == ("4x4", "0") and shown[-1] == ("4x4, 6x6", "100")
    assert ("\r" in said) == is_terminal and (is_terminal or len(shown) == len(set(shown)))


@pytest.mark.program
def test_a_time_limit_gives_a_partial_run(capsys):
    (run,) = sa.run(walltime="3s", progress=False, **ENDLESS | {"measure_every": 10, "sweeps": 10**7})
    assert run.partial and "stopped" in capsys.readouterr().err


@pytest.mark.program
def test_an_interrupt_waits_for_the_checkpoint():
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    call = f"{handler}; import spinweld_analysis as sa; sa.run(output='a.h5', **{ENDLESS})"
    process = subprocess.Popen([sys.executable, "-c", call], stderr=subprocess.PIPE, text=True)
    while not Path("a.h5").exists():
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    messages = process.communicate(timeout=120)[1]
    assert "stopped by a signal" in messages and "KeyboardInterrupt" in messages
    assert sa.loading.program.ask("status", "a.h5")["state"] == "stopped"


def test_load_takes_lists_and_names_what_is_no_path():
    paths = [write_file(Path(f"{length}.h5"), length=length) for length in (4, 8, 16)]
    for given in ([paths], [tuple(map(str, paths[:2])), paths[2]], [Path().glob("*.h5")]):
        assert [run.length for run in sa.load(*given)] == [4, 8, 16]
    with pytest.raises(sa.AnalysisError, match="a list of them, not 4"):
        sa.load([4])
    with pytest.raises(sa.AnalysisError, match="no file or folder was named"):
        sa.load([])


def test_the_module_that_had_the_name_can_still_be_reached():
    from spinweld_analysis.run import family_key

    assert sa.run.Run is sa.Run and sa.run.family_key is family_key


@pytest.mark.program
def test_a_cell_is_a_dictionary():
    edges = [{"from": 0, "to": 0, "offset": offset, "coupling": 1} for offset in ((1, 0), (0, 1), (1, 1))]
    cell = {"sites": [[0, 0]], "edges": edges}
    (run,) = sa.run(cell=cell, size="4x4", temperature=0, start="ordered", update="bond", sweeps=5)
    assert run.title == "2-D own cell, bond" and np.all(run.series("energy") == -3)
