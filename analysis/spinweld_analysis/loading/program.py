"""Finding the spinweld program, and writing job keys as its flags."""

import os
import shutil
from collections.abc import Mapping
from typing import Any

from ..errors import AnalysisError

Settings = Mapping[str, Any]


def find_program() -> str:
    wanted = os.environ.get("SPINWELD") or "spinweld"
    found = shutil.which(wanted)
    if found is None:
        raise AnalysisError(
            f"cannot find the program {wanted}: put spinweld on PATH, or its path in $SPINWELD"
        )
    return found


def flags(settings: Settings) -> list[str]:
    words = []
    for key, value in settings.items():
        words += [
            "--" + key.replace("_", "-"),
            ",".join(map(str, value)) if isinstance(value, list) else str(value),
        ]
    return words
