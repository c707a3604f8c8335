"""Finding the spinweld program, writing job keys as its flags, and calling it."""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from itertools import dropwhile, takewhile
from typing import Any

from ..errors import AnalysisError

Settings = Mapping[str, Any]
Variables = Mapping[str, str | None]  # changes to the environment, in which None removes a variable

# Makes the program a job of its own, even if this Python is one of the tasks of srun or mpirun.
ALONE: Variables = {"SPINWELD_MPI": "0"}

_LAST_WORDS = 5  # lines


def find_program() -> str:
    wanted = os.environ.get("SPINWELD") or "spinweld"
    found = shutil.which(wanted)
    if found is None:
        raise AnalysisError(
            f"cannot find the program {wanted}: put spinweld on PATH, or its path in $SPINWELD"
        )
    return found


def flags(settings: Settings) -> list[str]:
    """None and False leave a flag out."""
    words = []
    for key, value in settings.items():
        flag = "--" + key.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            is_list = isinstance(value, Iterable) and not isinstance(value, str)
            text = ",".join(map(str, value)) if is_list else str(value)
            # A separate word that begins with a minus sign could be taken for a flag.
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def cause(messages: str) -> str:
    """The program's own error, without what a launcher or the usage adds. Failing that, the last lines."""
    # A refusal quotes the value, which may be a list of thousands.
    abridged = re.sub(r"(?<!\S)(\S{60})\S{1000,}(\S{60})", r"\1…\2", messages)
    lines = [line for line in abridged.splitlines() if line.strip()]
    from_error = dropwhile(lambda line: not line.startswith("error: "), lines)
    own = "\n".join(takewhile(lambda line: not line.startswith(("Usage:", "---", "srun:")), from_error))
    return own.removeprefix("error: ") or "\n".join(lines[-_LAST_WORDS:])


def failure(command: Sequence[str], status: int, messages: str) -> AnalysisError:
    is_refusal = status == 2 and "error: " in messages
    ending = "" if is_refusal else f"{command[0]} ended with status {status}\n"
    return AnalysisError(ending + cause(messages))


def environment(variables: Variables | None) -> dict[str, str]:
    return {name: value for name, value in {**os.environ, **(variables or {})}.items() if value is not None}


def cannot_start(command: Sequence[str], error: OSError | ValueError) -> AnalysisError:
    return AnalysisError(f"cannot start {command[0]}: {getattr(error, 'strerror', error)}")


def call(command: Sequence[str], variables: Variables | None = None, timeout: float | None = None) -> str:
    """The output of a command that must succeed, within `timeout` seconds if those are given."""
    try:
        result = subprocess.run(
            command, capture_output=True, errors="replace", env=environment(variables), timeout=timeout
        )
    except (OSError, ValueError) as error:
        raise cannot_start(command, error) from error
    except subprocess.TimeoutExpired as error:
        raise AnalysisError(f"{command[0]} gave no answer in {timeout:g} s") from error
    if result.returncode:
        raise failure(command, result.returncode, result.stderr)
    return result.stdout


def ask(*arguments: str) -> Any:
    """What one of the program's commands says with `--json`."""
    program = find_program()
    answer = call([program, *arguments, "--json"], ALONE)
    try:
        return json.loads(answer)
    except ValueError as error:
        raise AnalysisError(f"`{program} {arguments[0]}` printed no JSON: {answer[:40]!r}") from error
