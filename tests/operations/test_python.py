"""`sa.run` under mpirun and through Slurm."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
import spinweld_analysis as sa
from cluster import SCRIPTS
from runs import assert_same, wait_for

JOB = {"model": "pm-j", "size": ["8x8", "12x12"], "temperature": [1.2, 1.5], "samples": 4, "sweeps": 200}


@pytest.fixture
def alone(program, tmp_path, monkeypatch):
    """The files of JOB from one process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPINWELD", program)
    return [run.files[0].path for run in sa.run(output="alone-{size}.h5", **JOB)]


@pytest.fixture
def queue(slurm, monkeypatch):
    for name, value in slurm.environment.items():
        monkeypatch.setenv(name, value)
    return {"slurm": True, "ranks": 2}


def assert_equal_on_two_ranks(runs, alone):
    for run, path in zip(runs, alone, strict=True):
        assert run.files[0].performance["ranks"] == 2
        assert_same(run.files[0].path, path)


def test_under_mpirun(alone):
    assert_equal_on_two_ranks(sa.run(output="a-{size}.h5", ranks=2, **JOB), alone)
    # mpirun puts all arguments into one variable, which Linux limits as it does an argument.
    many = {"model": "ferro", "size": "4x4", "update": "metropolis", "samples": 2, "sweeps": 2}
    (run,) = sa.run(temperature=[1 + step / 9001 for step in range(9000)], ranks=2, **many)
    assert len(run.temperatures) == 9000
    with pytest.raises(sa.AnalysisError, match="temperature") as caught:
        sa.run(output="a-{size}.h5", ranks=2, **JOB | {"temperature": 3})
    assert "mpirun" not in str(caught.value)


@pytest.mark.root
def test_through_slurm_each_size_is_a_job_until_it_is_finished(alone, queue):
    for _ in range(2):
        assert_equal_on_two_ranks(sa.run(output="a-{size}.h5", **JOB, **queue), alone)
        assert len(list(Path().glob("slurm-*.out"))) == 2 and not list(Path().glob("*.slurm"))
    # The file is finished and as long, but it is not this job's.
    with pytest.raises(sa.AnalysisError, match=r"(?s)ended as FAILED; its log is .*temperature"):
        sa.run(output="a-{size}.h5", **JOB | {"size": "8x8", "temperature": 3}, **queue)


@pytest.mark.root
def test_an_interrupted_call_leaves_its_job_in_the_queue_and_the_next_takes_it_up(
    alone, queue, slurm, monkeypatch
):
    monkeypatch.setenv("SITE_OPTIONS", "--hold")
    keys = JOB | queue | {"size": ["8x8"], "output": "a-{size}.h5", "slurm": str(SCRIPTS / "submit")}
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    call = f"{handler}; import spinweld_analysis as sa; sa.run(**{keys})"
    process = subprocess.Popen([sys.executable, "-c", call], stderr=subprocess.PIPE, text=True)
    said = []
    wait_for(lambda: said.append(process.stderr.read(1)) or "pending" in "".join(said))
    process.send_signal(signal.SIGINT)
    job = Path("a-8x8.h5.slurm").read_text()
    assert f"Slurm keeps job {job}" in process.communicate(timeout=60)[1]

    monkeypatch.delenv("SITE_OPTIONS")
    slurm.ask("scontrol", "release", job)
    assert_equal_on_two_ranks(sa.run(**keys), alone[:1])
    assert [path.name for path in Path().glob("slurm-*.out")] == [f"slurm-{job}.out"]
