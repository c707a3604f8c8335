"""The tutorials, followed block by block as they stand in the manual."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import spinweld_analysis as sa
from cluster import SCRIPTS

TUTORIALS = SCRIPTS.parent / "docs/tutorials"


def follow(name, folder, program, environment, edit=lambda job: job):
    """Returns what the commands print, and what the page says that they print."""
    script, shown = [], []
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (TUTORIALS / name).read_text(), re.DOTALL):
        if language == "toml":
            (folder / re.match(r"# (\S+)", code)[1]).write_text(edit(code))
        elif language == "text":
            shown += code.splitlines()
        else:
            script.append({"sh": code, "python": f"{sys.executable} - <<'END'\n{code}END\n"}[language])
    tools = folder.parent / "bin"
    tools.mkdir()
    (tools / "spinweld").symlink_to(program)
    path = os.pathsep.join([str(tools), str(Path(sys.executable).parent), environment["PATH"]])
    settings = {**environment, "PATH": path, "OMP_NUM_THREADS": "1"}
    command = ["bash", "-euo", "pipefail", "-c", "".join(script)]
    result = subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True, timeout=1200)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout, shown


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study").mkdir()
    return tmp_path / "study"


def without_errors(text):
    """Those come from NumPy's random numbers, which may change with its version."""
    return " ".join(re.sub(r"± \S+", "", text).split())


def test_the_glass_tutorial_finds_the_transition(folder, program, request):
    """With --long it is the whole job, which must print what the page shows."""
    is_whole = request.config.getoption("--long")

    def edit(job):
        return job if is_whole else job.replace("4096", "1024").replace('"6x6x6", ', "")

    printed, shown = follow("glass.md", folder, program, os.environ, edit)
    expected = [line for line in shown if is_whole or "±" not in line]
    assert len(expected) > 3
    assert not [line for line in expected if without_errors(line) not in without_errors(printed)]
    temperature, error = map(float, re.search(r" and 8 +(\S+) ± (\S+)", printed).groups())
    assert error < 0.07 and abs(temperature - 1.102) < 3 * error
    made = ("equilibration.png", "crossing.pdf", "collapse.pdf", "report.html")
    assert all((folder / name).stat().st_size > 5000 for name in made)


@pytest.mark.root
@pytest.mark.filterwarnings("ignore::spinweld_analysis.TrustWarning")
def test_the_tutorial_of_a_huge_lattice_is_requeued_and_has_the_exact_energy(folder, program, slurm):
    # A sixteenth of the spins, and still slow enough for the signal to find the job running.
    printed, _ = follow(
        "huge.md", folder, program, slurm.environment, lambda job: job.replace("32768", "8192")
    )
    assert "Restarts=1" in printed and "efficiency" in printed and (folder / "scaling.png").exists()
    run = sa.load_run(folder / "huge.h5")
    assert run.sites == 8192**2 and not run.partial
    # On the Nishimori line the edges' energies are independent, which bounds the scatter between samples.
    scatter = math.sqrt(2 / run.sites) / math.cosh(1 / 2)
    assert abs(sa.curve(run, "energy").mean[0] + 2 * math.tanh(1 / 2)) < 4.5 * scatter
