"""The job scripts, under a real Slurm, and with mocks for what that cannot show."""

import os
import shutil
import subprocess
import tomllib

import h5py
import pytest
from cluster import SCRIPTS
from runs import ENDLESS, JOB, assert_same, wait_for

SHORT = ["--model", "pm-j", "--temperature", "1.4", "--update", "plaquette", "--sweeps", "50"]


def script(path, body):
    path.write_text(f"#!/bin/bash\n{body}\n")
    path.chmod(0o755)
    return str(path)


def test_the_program_writes_its_scripts_and_keeps_edited_ones(program, tmp_path):
    folder = tmp_path / "new/my scripts"
    subprocess.run([program, "jobscripts", folder], check=True)

    def contents(scripts):
        return {path.name: (path.read_text(), os.access(path, os.X_OK)) for path in scripts.iterdir()}

    assert contents(folder) == contents(SCRIPTS)

    for name in ("site.sh", "long.sh"):
        (folder / name).write_text("# mine")
    expected = contents(folder)
    (folder / "weak.sh").unlink()
    said = subprocess.check_output([program, "jobscripts", folder], text=True)
    assert contents(folder) == expected
    assert "long.sh, which was edited" in said and said.count("edited") == said.count("wrote") == 1

    refused = subprocess.run([program, "jobscripts", folder / "submit"], capture_output=True, text=True)
    assert refused.returncode == 2 and "cannot make the folder" in refused.stderr


@pytest.mark.parametrize(
    ("answers", "is_batch_script", "requeued"),
    [
        (["7 7 RUNNING"], True, ["7"]),
        # The last task of an array has the array's own number, so squeue lists all its tasks.
        (["8 7_0 COMPLETED\\n7 7_1 RUNNING"], True, ["7_1"]),
        (["timeout", "timeout", "7 7 RUNNING"], True, ["7"]),
        (["timeout", "7 7 COMPLETING"], True, []),
        (["timeout"] * 5, True, []),
        (["7 7 RUNNING"], False, []),
    ],
)
def test_a_stopped_run_requeues_only_its_own_running_job(tmp_path, answers, is_batch_script, requeued):
    (tmp_path / "answers").write_text("\n".join(answers))
    (tmp_path / "requeued").touch()
    next_answer = "answer=$(head -n 1 answers); sed -i 1d answers"
    script(tmp_path / "squeue", f'{next_answer}; [[ $answer$SQUEUE_QOS == *[GD] ]] && echo -e "$answer"')
    script(tmp_path / "scontrol", 'echo "$2" >>requeued')
    script(tmp_path / "srun", "exit 75")
    script(tmp_path / "sleep", "")
    job = {"SLURM_JOB_ID": "7", "JOBSCRIPTS": str(SCRIPTS), "SQUEUE_QOS": "another"}
    inherited = {"SLURM_ARRAY_JOB_ID": "3", "SLURM_ARRAY_TASK_ID": "0"}
    started = shutil.copy(SCRIPTS / "long.sh", tmp_path) if is_batch_script else SCRIPTS / "long.sh"
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"} | job | inherited
    result = subprocess.run([started], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 75 and (tmp_path / "requeued").read_text().split() == requeued
    assert bool(result.stderr) == (not requeued)


def test_submit_names_seeds_that_share_couplings(program, tmp_path):
    script(tmp_path / "sbatch", "echo 1")
    (tmp_path / "link").symlink_to(SCRIPTS / "submit")

    def couplings(seed):
        job = f"export --model gaussian --size 4x4x4 --seed {seed} --sample 1 --to {seed}.txt"
        subprocess.run([program, *job.split()], cwd=tmp_path, check=True)
        return [line.split()[2] for line in (tmp_path / f"{seed}.txt").read_text().splitlines()[1:]]

    for seeds, shared in [("1,2,3", 128), ("0,101,102", 0)]:
        values = [value for seed in seeds.split(",") for value in couplings(seed)]
        assert len(values) - len(set(values)) == shared
        command = [tmp_path / "link", "array", "seed", seeds, "runs", "job.toml"]
        environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
        result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        assert ("share some couplings" in result.stderr) == bool(shared)


@pytest.mark.root
def test_a_cancelled_job_is_not_requeued(slurm, program, tmp_path):
    # The cancellation comes just as the run stops, and the script outlives Slurm's SIGTERM.
    subprocess.run([program, "jobscripts", tmp_path], check=True)
    with (tmp_path / "site.sh").open("a") as settings:
        settings.write("trap '' TERM\n")
    launcher = script(tmp_path / "launcher", 'scancel "$SLURM_JOB_ID"; exit 75')
    job = slurm.ask(
        tmp_path / "submit", "long", *SHORT, SITE_OPTIONS=f"--chdir={tmp_path}", SITE_LAUNCHER=launcher
    )
    log = tmp_path / f"slurm-{job}.out"
    wait_for(lambda: log.exists() and not slurm.states(job) & {"RUNNING", "COMPLETING"})
    assert slurm.states(job) == {"CANCELLED"} and "it is not requeued" in log.read_text()


@pytest.mark.root
def test_a_job_that_a_task_of_an_array_submits_runs_and_requeues_itself(slurm, runner):
    # With PMI-2 the task is told that it has one rank. Its job has more cores a task than the new one.
    inner = f"{SCRIPTS}/submit long {ENDLESS} --walltime 1s --output {runner.output} >inner"
    outer = [
        "--array=0",
        "--cpus-per-task=3",
        f"--chdir={runner.folder}",
        "--wrap",
        f"srun --mpi=pmi2 {inner}",
    ]
    parent = slurm.ask("sbatch", "--parsable", *outer)
    number = runner.folder / "inner"
    job = wait_for(lambda: number.exists() and number.read_text().strip())
    log = runner.folder / f"slurm-{job}.out"
    wait_for(lambda: log.exists() and not slurm.states(job) & {"RUNNING", "COMPLETING"})
    states = slurm.states(parent), slurm.states(job)
    slurm.ask("scancel", parent, job)
    assert states == ({"COMPLETED"}, {"PENDING"}) and "on 2 ranks" in log.read_text()


@pytest.mark.root
def test_a_long_run_is_warned_requeued_and_finished(slurm, runner, finished):
    # Slurm sends this warning within a minute of the start.
    flags = [*ENDLESS.split(), "--output", runner.output]
    job = slurm.submit(runner.folder, "long", *flags, SITE_TIME="5", SITE_WARNING="280")
    log = runner.folder / f"slurm-{job}.out"
    wait_for(lambda: log.exists() and "stopped by a signal" in log.read_text())
    wait_for(lambda: slurm.states(job) == {"PENDING"})
    slurm.ask("scancel", job)
    assert runner.sweeps() > 0

    # This one is short enough to finish, so its warning is sent by hand.
    runner.output.unlink()
    # Its second rank leaves half a second late, when srun would like to kill it.
    late = runner.folder / "late"
    delay = "strace -o /dev/null -DD -e inject=exit_group:delay_enter=500000"
    late.write_text(
        f'#!/bin/sh\n[ "$SLURM_PROCID" = 1 ] && late="{delay}"\nexec $late {runner.program} "$@"\n'
    )
    late.chmod(0o755)
    job = slurm.submit(runner.folder, "long", *JOB.split(), "--output", runner.output, SPINWELD=str(late))
    wait_for(runner.output.exists)
    slurm.ask("scancel", "--signal=USR1", job)
    slurm.finish(job)
    assert "Restarts=1" in slurm.ask("scontrol", "show", "job", job)
    assert_same(runner.output, finished)


@pytest.mark.root
def test_the_program_stops_ahead_of_slurms_end_time(slurm, runner):
    # Slurm's least limit is a minute, and the program gets what is left of it.
    command = f"sleep 45; {runner.program} run {ENDLESS} --output {runner.output}"
    job = slurm.ask("sbatch", "--parsable", "--time=1", f"--chdir={runner.folder}", "--wrap", command)
    wait_for(lambda: slurm.states(job) == {"FAILED"})
    assert "ahead of the time limit" in (runner.folder / f"slurm-{job}.out").read_text()


@pytest.mark.root
def test_an_array_and_both_scaling_studies(slurm, tmp_path):
    jobs = [
        slurm.submit(tmp_path, "array", "size", "8x8,16x12", "sizes", *SHORT),
        slurm.submit(tmp_path, "strong", "1,2", "strong", *SHORT, "--size", "128x128"),
        slurm.submit(tmp_path, "weak", "1,4", "weak", "64x64", *SHORT),
    ]
    for job in jobs:
        slurm.finish(job)
    for name, size, ranks in [("sizes/size-16x12", [16, 12], 2), ("weak/ranks-4", [128, 128], 4)]:
        with h5py.File(tmp_path / f"{name}.h5") as file:
            assert (list(file.attrs["size"]), file["performance/ranks"][0]) == (size, ranks)
    seeds = set()
    for size in ["8x8", "16x12"]:
        with h5py.File(tmp_path / f"sizes/size-{size}.h5") as file:
            seeds.add(tomllib.loads(file.attrs["job"])["seed"])
    assert len(seeds) == 2
    assert_same(tmp_path / "strong/ranks-1.h5", tmp_path / "strong/ranks-2.h5")
    assert "efficiency" in (tmp_path / "weak/scaling.txt").read_text()


@pytest.mark.root
def test_a_task_farm(slurm, program, tmp_path):
    output = f"{tmp_path}/$SLURM_PROCID.h5"
    task = f"{program} run {' '.join(SHORT)} --size 8x8 --seed $SLURM_PROCID --output {output}"
    slurm.ask("srun", "--mpi=none", "-n", "3", "sh", "-c", task, SPINWELD_MPI="0")
    summary = f"{program} summary {output}"
    assert slurm.ask("srun", "--mpi=none", "-n", "3", "sh", "-c", summary).count("pm-j") == 3


def test_scaling_without_slurm(program, tmp_path):
    command = [SCRIPTS / "strong.sh", "1,2", tmp_path, *SHORT, "--size", "128x128"]
    table = subprocess.check_output(command, env=os.environ | {"SPINWELD": program}, text=True)
    assert all(word in table for word in ("labelling", "speed-up", "efficiency"))
