"""Observables as labelled arrays and as CSV."""

import csv
from collections.abc import Iterable
from typing import TextIO

import xarray as xr

from ..fits.observables import available, curve, curves, too_short
from ..loading.run import Run
from ..loading.runs import one_family
from ..statistics.caveats import at_temperature, briefly

_JOB_COLUMNS = ("model", "couplings", "kappa", "x", "boundary", "weights")
_FORMULA_SIGNS = ("=", "+", "-", "@")


def dataset(runs: Iterable[Run]) -> xr.Dataset:
    """A family's observables and their `_error`s on the axes size and temperature; NaN where not run."""
    family = one_family(runs)
    parts = []
    for name in dict.fromkeys(name for run in family for name in available(run)):
        rows = [
            xr.Dataset(
                {name: ("temperature", each.mean), f"{name}_error": ("temperature", each.error)},
                coords={"temperature": each.x.round(9), "size": each.size},
            )
            for each in curves(family, name)
        ]
        parts.append(xr.concat(rows, "size", join="outer"))
    merged = xr.merge(parts, join="outer", compat="no_conflicts")
    partial = [any(run.partial for run in family if run.length == size) for size in merged["size"].values]
    doubts = xr.full_like(merged["energy"], "", dtype=object)
    for each in curves(family, "energy"):
        for index, temperature in enumerate(each.x.round(9)):
            doubts.loc[{"size": each.size, "temperature": temperature}] = briefly(each[index].warnings)
    texts = "\n".join(warning for run in family for warning in run.labelled_warnings)
    return merged.assign_coords(partial=("size", partial), warnings=doubts.astype(str)).assign_attrs(
        title=family[0].title, warnings=texts
    )


def _cell(value: object) -> object:
    """A spreadsheet evaluates a text that begins as a formula does, unless an apostrophe comes first."""
    if isinstance(value, int | float):
        return value
    # Before Python 3.13 the writer does not quote a carriage return, which would then begin a new row.
    text = str(value).replace("\r", " ")
    return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text


def write_csv(runs: Iterable[Run], stream: TextIO) -> None:
    """A line for each run, observable and temperature."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(
        [*_JOB_COLUMNS, "update", "size", "samples", "partial", "too_short", "file"]
        + ["observable", "temperature", "mean", "error", "warnings", "field", "averages_disorder"]
    )
    for run in runs:
        job = [run.job.get(key, "") for key in _JOB_COLUMNS] + ["+".join(run.job.get("update", []))]
        job += [run.size_text, run.samples, int(run.partial), int(too_short(run)), run.files[0].path]
        for name in available(run):
            values = curve(run, name)
            for point in zip(values.x.tolist(), values.mean.tolist(), values.error.tolist(), strict=True):
                warnings = "; ".join(at_temperature(run.warnings, point[0]))
                later_columns = [run.job.get("field", 0), int(run.averages_disorder)]
                writer.writerow(map(_cell, [*job, name, *point, warnings, *later_columns]))
