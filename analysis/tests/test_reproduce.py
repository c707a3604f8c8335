import subprocess
from pathlib import Path

import numpy as np
import pytest

import spinweld_analysis as sa
from spinweld_analysis import paper
from spinweld_analysis.cli import main
from spinweld_analysis.loading.program import find_program
from spinweld_analysis.paper import exact
from spinweld_analysis.paper.campaign import Row, Study
from spinweld_analysis.paper.scans import Scan

SCAN = Scan("aff", "tiny", {"sweeps": 400, "temperature": [1.2, 1.3]}, dict.fromkeys((4, 8, 12, 16), {}))


def count_measurements(campaign):
    yield Row("measurements", " ".join(str(run.rows.sum()) for run in campaign.runs(SCAN)))


@pytest.fixture
def reproduce(monkeypatch, tmp_path):
    """The command, on a study that takes no time."""
    monkeypatch.setitem(paper.STUDIES, "tiny", Study("Tiny", [SCAN], [count_measurements]))
    return lambda *flags: main(["reproduce", "--only", "tiny", *flags, str(tmp_path)])


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)


def all_tasks(quick):
    return [task for study in paper.STUDIES.values() for task in paper.Campaign(Path(), quick).tasks(study)]


@pytest.mark.program
def test_a_repeat_runs_only_what_is_missing_and_full_mode_extends_quick(reproduce, tmp_path, capsys):
    assert reproduce("--jobs", "2") == 0
    assert "| 100 100 100 |" in (tmp_path / "results.md").read_text()
    capsys.readouterr()

    (tmp_path / "runs/aff/tiny/8.h5").unlink()
    assert reproduce("--no-run") == 0
    assert "**Partial:** 1 of 3 runs" in (tmp_path / "results.md").read_text()
    assert reproduce() == 0
    assert capsys.readouterr().err.startswith("[1/1] ")

    assert reproduce("--mode", "full") == 0
    page = (tmp_path / "results.md").read_text()
    assert "| 400 400 400 400 |" in page and "Partial" not in page


@pytest.mark.program
def test_slurm_gets_each_unfinished_run_and_results_follow_on_a_repeat(
    reproduce, tmp_path, capsys, monkeypatch
):
    script(tmp_path / "squeue", f"cat {tmp_path}/queue")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    (tmp_path / "queue").touch()
    hold = script(tmp_path / "hold", f'echo "$$|PENDING|$SBATCH_JOB_NAME" >>{tmp_path}/queue')
    for _ in range(2):
        assert reproduce("--slurm", "--submit", hold) == 0
    assert "submitted 0 runs, and 3 were in the queue" in capsys.readouterr().err
    (tmp_path / "queue").write_text("")

    submit = script(tmp_path / "submit", f'test "$1" = long && shift && exec "{find_program()}" run "$@"')
    assert reproduce("--slurm", "--submit", submit) == 0
    assert "submitted 3 runs" in capsys.readouterr().err
    assert not (tmp_path / "results.md").exists()
    assert reproduce("--slurm", "--submit", "absent") == 0
    assert "| 100 100 100 |" in (tmp_path / "results.md").read_text()


def test_a_failing_or_missing_program_is_reported(reproduce, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("SPINWELD", script(tmp_path / "broken", "echo disk full >&2; exit 1"))
    assert reproduce() == 2
    assert "status 1\ndisk full" in capsys.readouterr().err
    monkeypatch.setenv("SPINWELD", str(tmp_path / "absent"))
    assert reproduce() == 2
    assert "cannot find the program" in capsys.readouterr().err


@pytest.mark.program
def test_the_program_accepts_every_job():
    # Sizes differ only in numbers, so one task of each scan stands for the others.
    for task in {task.output.parent: task for task in all_tasks(quick=True)}.values():
        result = subprocess.run(
            [find_program(), "plan", *task.arguments, "--ranks", "1"], capture_output=True, text=True
        )
        assert result.returncode == 0, f"{task.output}: {result.stderr}"


def test_every_run_has_its_own_file_and_seed():
    tasks = all_tasks(quick=False)
    assert (
        len({task.output for task in tasks}) == len({task.settings["seed"] for task in tasks}) == len(tasks)
    )


def test_an_empty_folder_gives_a_page_that_says_nothing_was_measured(tmp_path):
    assert main(["reproduce", "--no-run", str(tmp_path)]) == 0
    page = (tmp_path / "results.md").read_text()
    assert page.count("**Partial:**") == len(paper.STUDIES)
    assert " ± " not in page


def test_a_missed_target_is_marked(tmp_path):
    def rows(_):
        for value in (2.008, 1.988):
            yield Row("T", sa.Estimate(value, np.array([1.9, 2.1])), exact=2, tolerance=0.005)

    page = paper.write_results(paper.Campaign(tmp_path, quick=True), [Study("", [], [rows])]).read_text()
    assert "+0.40%, within 0.5%" in page and "-0.60%, **misses** 0.5%" in page


def test_the_exact_temperatures_are_the_published_ones():
    assert [exact.aff_critical_temperature(x) for x in (0.5, 0.75)] == pytest.approx([1.239078, 0.972345])
    assert exact.nishimori_temperature(0.25) == pytest.approx(1.82048, abs=1e-5)
