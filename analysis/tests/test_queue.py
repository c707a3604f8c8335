"""`sa.run(slurm=...)` against mocks of Slurm's commands, with a clock that only sleeping advances."""

import os
import subprocess
from pathlib import Path

import pytest

import spinweld_analysis as sa
from spinweld_analysis.loading.program import find_program
from spinweld_analysis.running import progress, slurm, squeue

pytestmark = pytest.mark.program

JOB = {"model": "ferro", "size": "4x4", "temperature": 2, "sweeps": 20, "output": "a.h5", "progress": False}

# A job is a folder named by its number. The files `silent` and `cluster` change how Slurm behaves.
MOCKS = {
    "sbatch": """
        job=$((100 + $(ls jobs | wc -l)))
        mkdir jobs/$job && cd jobs/$job && echo PENDING >state && env -0 >environment
        while [[ $1 == --* ]]; do
            [[ $1 == --job-name=* ]] && echo "${1#*=}" >name
            shift
        done
        printf '%s\\0' "${@:2}" >arguments && cd ../..
        [[ -e loses-answer ]] && echo "sbatch: error: Socket timed out on send/recv operation" >&2 && exit 1
        echo "$job$([[ -e cluster ]] && echo ';far')"
    """,
    # All jobs are in a hidden partition.
    "squeue": """
        echo >>questions
        [[ -e silent ]] && echo "slurm_load_jobs error: Socket timed out on send/recv operation" >&2 && exit 1
        [[ " $* " != *" --all "* || -n $SQUEUE_PARTITION ]] && exit
        [[ -e cluster ]] && { [[ $* == *--clusters=far* ]] && echo "CLUSTER: far" || exit 0; }
        for job in $(ls jobs); do
            [[ -e jobs/$job/state ]] && echo "$job|$(<jobs/$job/state)|$(<jobs/$job/name)"
        done
        exit 0
    """,
    "scontrol": """
        [[ -e cluster && $* != *--clusters=far* ]] && exit 1
        printf '   StdErr=\\n   StdIn=/dev/null\\n   StdOut=%s\\n' "$PWD/jobs/${*: -1}/log"
    """,
}


class Cluster:
    """The mocks' state, and the clock. `events` holds what happens at which second."""

    def __init__(self, folder):
        self.folder, self.now, self.events = folder, 0.0, {}

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        assert self.now < 10_000, "the call waits for ever"
        for time in sorted(time for time in self.events if time <= self.now):
            self.events.pop(time)()

    def after(self, seconds, event):
        self.events[self.now + seconds] = event

    def jobs(self):
        return sorted(self.folder.glob("jobs/*"))

    def end(self, state):
        """None is for a job that Slurm has forgotten."""
        file = self.jobs()[-1] / "state"
        file.write_text(state) if state else file.unlink()

    def run(self):
        for job in self.jobs():
            if (job / "state").read_text().strip() == "PENDING":
                arguments = (job / "arguments").read_text().split("\0")[:-1]
                with (job / "log").open("w") as log:
                    status = subprocess.run([find_program(), "run", *arguments], stderr=log).returncode
                (job / "state").write_text("FAILED" if status else "COMPLETED")

    def interrupt(self):
        raise KeyboardInterrupt


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    folder = tmp_path / "slurm"
    (folder / "jobs").mkdir(parents=True)
    for name, body in MOCKS.items():
        (folder / name).write_text(f"#!/bin/bash\ncd {folder}\n{body}")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("SPINWELD", str(Path(find_program()).absolute()))
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    monkeypatch.chdir(tmp_path)
    mock = Cluster(folder)
    for module in (progress, slurm, squeue):
        monkeypatch.setattr(module, "time", mock)
    return mock


def test_a_call_writes_the_scripts_and_asks_about_once_a_minute(cluster, capsys):
    cluster.after(900, cluster.run)
    runs = sa.run(slurm=True, **JOB | {"size": ["4x4", "6x6"], "output": "{size}.h5", "progress": True})
    assert [run.rows.tolist() for run in runs] == [[20], [20]] and len(cluster.jobs()) == 2
    assert 15 < len((cluster.folder / "questions").read_text()) < 25 and cluster.now < 970
    wrote, pending, *rest = capsys.readouterr().err.splitlines()
    assert "jobscripts/site.sh" in wrote and len(rest) < 3
    assert pending.startswith("4x4 (job 100 pending), 6x6 (job 101 pending) 0%")


@pytest.mark.parametrize("given", [True, "jobscripts", "jobscripts/submit"])
def test_scripts_that_are_there_are_used_as_they_are(cluster, given):
    subprocess.run([find_program(), "jobscripts", "jobscripts"], check=True)
    with Path("jobscripts/site.sh").open("a") as settings:
        settings.write("SITE_OPTIONS=--job-name=edited\n")
    cluster.after(1, cluster.run)
    sa.run(slurm=given, **JOB)
    assert (cluster.jobs()[0] / "name").read_text() == "edited\n"


@pytest.mark.parametrize("place", ["here", "cluster"])
def test_neither_an_interrupt_nor_a_silent_slurm_leads_to_a_second_job(cluster, capsys, place):
    silent = cluster.folder / "silent"
    (cluster.folder / place).touch()
    cluster.after(10, cluster.interrupt)
    with pytest.raises(KeyboardInterrupt):
        sa.run(slurm=True, **JOB)

    # Slurm falls silent while the second call waits, and is still so when the third begins.
    cluster.after(10, silent.touch)
    for _ in range(2):
        with pytest.raises(sa.AnalysisError, match="(?s)cannot see Slurm's queue.*timed out"):
            sa.run(slurm=True, **JOB)
    silent.unlink()

    capsys.readouterr()
    cluster.after(10, silent.touch)
    cluster.after(300, silent.unlink)
    cluster.after(400, cluster.run)
    assert sa.run(slurm=True, **JOB)[0].rows.tolist() == [20]
    assert capsys.readouterr().err.count("does not answer") == 1
    assert len(cluster.jobs()) == 1 and not list(Path().glob("*.slurm"))


def test_a_hanging_squeue_is_given_up(cluster, monkeypatch):
    (cluster.folder / "squeue").write_text("#!/bin/sh\nexec sleep 100\n")
    monkeypatch.setattr(squeue, "_TIMEOUT", 0.05)
    with pytest.raises(sa.AnalysisError, match="squeue gave no answer"):
        sa.run(slurm=True, **JOB)
    assert not cluster.jobs()


def test_a_job_whose_number_never_arrived_is_found_and_then_extended(cluster):
    (cluster.folder / "loses-answer").touch()
    with pytest.raises(sa.AnalysisError, match="timed out"):
        sa.run(slurm=True, **JOB)
    (cluster.folder / "loses-answer").unlink()

    def run_the_only_job():
        assert len(cluster.jobs()) == 1
        cluster.run()

    cluster.after(10, run_the_only_job)
    cluster.after(100, cluster.run)
    assert sa.run(slurm=True, **JOB | {"sweeps": 30})[0].rows.tolist() == [30]
    assert len(cluster.jobs()) == 2


def test_cancelling_an_earlier_calls_job_does_not_submit_it_again(cluster):
    cluster.after(10, cluster.interrupt)
    with pytest.raises(KeyboardInterrupt):
        sa.run(slurm=True, **JOB)
    cluster.after(10, lambda: cluster.end("CANCELLED"))
    with pytest.raises(sa.AnalysisError, match="job 100 ended as CANCELLED"):
        sa.run(slurm=True, **JOB)
    assert len(cluster.jobs()) == 1


@pytest.mark.parametrize("is_forgotten", [False, True])
def test_a_failed_job_is_quoted_from_its_output_if_stderr_is_blank(cluster, simulate, is_forgotten):
    (cluster.folder / "cluster").touch()
    # The file is finished and as long, but it is not this job's.
    simulate("a.h5", model="ferro", size="4x4", temperature=3, sweeps=20)
    cluster.after(1, lambda: (cluster.run(), is_forgotten and cluster.end(None)))
    with pytest.raises(sa.AnalysisError, match=r"its log is .*jobs/100/log\na.h5 holds another job"):
        sa.run(slurm=True, **JOB)


@pytest.mark.parametrize("caller", ["submit", "python"])
def test_a_job_inherits_settings_but_nothing_that_describes_the_job_around_the_call(
    cluster, monkeypatch, caller
):
    settings = {"SLURM_CONF", "SLURM_CLUSTERS", "SLURM_MPI_TYPE", "PMIX_MCA_gds", "SBATCH_ACCOUNT"}
    described = {
        "SLURM_JOB_ID",
        "SLURM_MEM_PER_NODE",
        "SLURM_CPU_BIND",
        "SLURM_ARRAY_TASK_ID",
        "SLURMD_NODENAME",
    }
    described |= {"SLURM_JOB_END_TIME", "SRUN_CPUS_PER_TASK", "PMI_SIZE", "PMIX_RANK", "OMPI_COMM_WORLD_SIZE"}
    for name in settings | described:
        monkeypatch.setenv(name, "1")
    if caller == "submit":
        subprocess.run([find_program(), "jobscripts", "."], check=True)
        subprocess.run(["./submit", "long", "job.toml"], check=True)
    else:
        # A script of the user's own, or of the first release, removes nothing itself.
        Path("submit").write_text('#!/bin/sh\nexec sbatch --job-name=own "$@"\n')
        Path("submit").chmod(0o755)
        cluster.after(1, cluster.interrupt)
        with pytest.raises(KeyboardInterrupt):
            sa.run(slurm="submit", **JOB)
    inherited = {each.split("=")[0] for each in (cluster.jobs()[0] / "environment").read_text().split("\0")}
    assert inherited & (settings | described) == settings
