"""Handing a job to Slurm through the script `submit`, and waiting for it."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from ..errors import AnalysisError
from ..loading.program import Variables, call, find_program
from ..loading.runs import Location
from . import squeue
from .environment import for_new_job
from .job import Job, Output
from .progress import follow, say
from .squeue import JobId
from .values import as_path

_DEFAULT_SUBMIT = Path("jobscripts/submit")
# Between two looks at the queue, in seconds. The pause doubles, since all users share one controller.
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0


def find_submit(given: bool | Location) -> Path:
    """The script that was named, or the one in a named folder. The default one need not exist yet."""
    if given is True:
        return _DEFAULT_SUBMIT.absolute()
    path = as_path("slurm", given)
    script = path / "submit" if path.is_dir() else path
    if not script.is_file():
        raise AnalysisError(f"{script}: no such file; `spinweld jobscripts FOLDER` writes the job scripts")
    return script.absolute()


def submit(script: Path, arguments: Sequence[str], output: Path, site: Variables) -> str:
    """Submits one run, which requeues itself until it is done. Returns what the script prints."""
    if not script.exists():
        call([find_program(), "jobscripts", str(script.parent)])
        say(f"notice: wrote the job scripts. Put your account and partition into {script.parent}/site.sh")
    variables = {**for_new_job(), **site, "SBATCH_JOB_NAME": squeue.job_name(output)}
    return call([str(script), "long", *arguments], variables)


def _ticket(output: Path) -> Path:
    """It holds the number of the job that is to write the file, so that no call submits a second one."""
    return output.with_name(output.name + ".slurm")


def queued_jobs(outputs: Iterable[Path]) -> dict[Path, JobId]:
    """The jobs of earlier calls that are still to write these files, found by ticket or by name."""
    tickets = {
        path: JobId.parse(_ticket(path).read_text(errors="replace")) if _ticket(path).exists() else None
        for path in outputs
    }
    if not tickets:
        return {}
    clusters = (job.cluster if job else "" for job in tickets.values())
    entries = squeue.listing(clusters, squeue.FEW_RETRIES)
    active = {job: entry.name for job, entry in entries.items() if not entry.has_ended}
    by_name = {name: job for job, name in active.items()}
    found = {}
    for path, ticket in tickets.items():
        if job := (ticket if ticket in active else by_name.get(squeue.job_name(path))):
            found[path] = job
        else:
            _ticket(path).unlink(missing_ok=True)
    return found


def _wait(job: Job, ids: Mapping[Output, JobId], has_bar: bool) -> dict[Output, str]:
    """Returns the states in which the jobs ended."""
    ended: dict[Output, str] = {}
    active: dict[Output, str] = {}
    next_look, pause = time.monotonic(), _FIRST_PAUSE

    def activity() -> str | None:
        nonlocal next_look, pause
        if time.monotonic() >= next_look:
            waiting = {output: id_ for output, id_ in ids.items() if output not in ended}
            entries = squeue.listing((id_.cluster for id_ in waiting.values()), squeue.MANY_RETRIES)
            active.clear()
            for output, id_ in waiting.items():
                entry = entries.get(id_, squeue.FORGOTTEN)
                (ended if entry.has_ended else active)[output] = entry.state
            next_look, pause = time.monotonic() + pause, min(2 * pause, _LONGEST_PAUSE)
        labels = [f"{each.size} (job {ids[each].number} {state.lower()})" for each, state in active.items()]
        return ", ".join(labels) or None

    try:
        follow(job.outputs, activity, has_bar)
    except (KeyboardInterrupt, AnalysisError):
        kept = ", ".join(id_.number for output, id_ in ids.items() if output not in ended)
        say(f"notice: Slurm keeps job {kept}; the same call waits for it again")
        raise
    for output in ids:
        _ticket(output.path).unlink(missing_ok=True)
    return ended


def _submit_size(job: Job, output: Output, script: Path, site: Variables) -> JobId:
    answer = submit(script, job.arguments(size=output.size), output.path, site)
    id_ = JobId.parse(answer)
    if id_ is None:
        raise AnalysisError(f"{script} printed {answer.strip()!r}, and not the number of a job")
    _ticket(output.path).write_text(str(id_))
    return id_


def _has_written(output: Output, state: str) -> bool:
    """If Slurm has forgotten how a job ended, an untouched file may be another job's that it refused."""
    return output.is_finished() and (state == "COMPLETED" or not output.is_untouched())


def run_in_queue(
    plan: Callable[[], Job], script: Path, ranks: int | None, launcher: list[str], has_bar: bool
) -> Job:
    """Each size is a job of its own. Returns the plan that was carried out."""
    given = {
        "SPINWELD": Path(find_program()).absolute(),
        "SITE_TASKS": ranks,
        "SITE_LAUNCHER": " ".join(launcher),
    }
    site = {name: str(value) for name, value in given.items() if value}
    job = plan()
    unfinished = [each for each in job.outputs if not each.is_done()]
    ticketed = [each for each in job.outputs if _ticket(each.path).exists()]
    earlier = queued_jobs(each.path for each in unfinished + ticketed)
    while unfinished or earlier:
        own = {each: _submit_size(job, each, script, site) for each in unfinished if each.path not in earlier}
        ids = {each: earlier[each.path] for each in job.outputs if each.path in earlier} | own
        for output, state in _wait(job, ids, has_bar).items():
            has_failed = state not in ("COMPLETED", squeue.FORGOTTEN.state)
            if has_failed or (output in own and not _has_written(output, state)):
                ending = f"as {state}" if has_failed else "without finishing it"
                words = squeue.last_words(ids[output])
                raise AnalysisError(f"{output.path}: Slurm's job {ids[output].number} ended {ending}{words}")
        if not earlier:
            break
        # An earlier call may have asked for fewer sweeps or samples than this one.
        job = plan()
        unfinished = [each for each in job.outputs if each.path in earlier and not each.is_done()]
        earlier = {}
    return job
