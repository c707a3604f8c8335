"""The tables that the command line and the report share."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..errors import AnalysisError
from ..fits.autocorrelation import autocorrelation
from ..fits.collapse import Collapse
from ..fits.crossings import Comparison, Crossing
from ..fits.power_law import PowerLaw
from ..fits.windows import swap_rates, windows
from ..loading.run import Run
from ..statistics.caveats import MARK, briefly, united
from ..statistics.formulas import OBSERVABLES
from ..statistics.rules import RULES
from .tables import Table

# The warnings that bear on equilibrium.
_DISEQUILIBRIUM = {
    RULES.warnings[kind][0]
    for kind in (
        "not_equilibrated",
        "short_run",
        "frozen",
        "unchecked",
        "ties",
        "bottleneck",
        "no_round_trip",
    )
}
_SAME_COUPLINGS = "Samples with the same couplings give thermal errors, and no disorder average."
_SUMMED_TRIPS = (
    "A sample's round trips are summed over all its configurations, one for each temperature and replica."
)


def run_table(runs: Sequence[Run]) -> Table:
    def state(run: Run) -> str:
        doubts = briefly(each for each in run.warnings if each.brief != "partial")
        return (f"partial: {run.progress:.0%} done" if run.partial else "complete") + (
            f" {MARK} {doubts}" if doubts else ""
        )

    def span(run: Run) -> str:
        low, high, count = run.temperatures.min(), run.temperatures.max(), len(run.temperatures)
        return f"{low:g} to {high:g} ({count})" if count > 1 else f"{low:g}"

    rows = [
        [
            run.size_text,
            span(run),
            f"{run.samples}{' (same couplings)' * run.repeats_couplings}",
            f"{int(run.sweeps[-1]) - run.first_sweep:,}",
            run.files[0].path.name + (f" and {len(run.files) - 1} more" if len(run.files) > 1 else ""),
            state(run),
        ]
        for run in runs
    ]
    return Table(
        ["size", "temperatures", "samples", "sweeps", "files", "state"],
        rows,
        united(*(run.labelled_warnings for run in runs)),
        [_SAME_COUPLINGS] if any(run.repeats_couplings for run in runs) else [],
    )


def crossing_table(found: Mapping[str, Comparison | Sequence[Crossing]]) -> Table:
    """A pair without a crossing has a row too, and its reason below."""
    compared = {
        name: each if isinstance(each, Comparison) else Comparison(list(each), {})
        for name, each in found.items()
    }
    rows = []
    for name, pairs in compared.items():
        cells = {each.sizes: [str(each.temperature), str(each.height)] for each in pairs.found}
        cells |= dict.fromkeys(pairs.missed, ["none", ""])
        rows += [
            [OBSERVABLES[name].label, "{} and {}".format(*sizes), *cells[sizes]] for sizes in sorted(cells)
        ]
    return Table(
        ["observable", "sizes", "temperature", "value"],
        rows,
        united(*(each.warnings for pairs in compared.values() for each in pairs.found)),
        [reason for pairs in compared.values() for reason in pairs.missed.values()],
    )


def collapse_table(fit: Collapse) -> Table:
    cells = [fit.critical_temperature, fit.nu, fit.gamma or "", fit.gamma_over_nu or "", fit.quality]
    fitted = [sizes for sizes in (fit.dimensionless, fit.diverging) if sizes]
    names = " and ".join(OBSERVABLES[sizes[0].name].label for sizes in fitted)
    remark = f"The fit is of {names} at L = {', '.join(str(curve.size) for curve in fitted[0])}."
    return Table(["temperature", "ν", "γ", "γ/ν", "fit"], [list(map(str, cells))], fit.warnings, [remark])


def tau_table(runs: Iterable[Run], names: Sequence[str], temperature: float | None = None) -> Table:
    """At one temperature, or at all."""

    def tau(run: Run, name: str, temperature: float) -> str:
        try:
            return str(autocorrelation(run, name, temperature))
        except AnalysisError as error:
            return str(error)

    rows = [
        [run.size_text, f"{each:g}", *(tau(run, name, each) for name in names)]
        for run in runs
        for each in (run.temperatures if temperature is None else [temperature])
    ]
    return Table(["size", "T", *(f"τ({name}) in sweeps" for name in names)], rows)


def exponent_table(fits: Mapping[str, PowerLaw]) -> Table:
    rows = [
        [name, str(fit.exponent), str(fit.quality), f"{fit.x.min():.4g} to {fit.x.max():.4g}"]
        for name, fit in fits.items()
    ]
    return Table(
        ["exponent", "value", "fit", "range"], rows, united(*(fit.warnings for fit in fits.values()))
    )


def equilibration_table(runs: Sequence[Run]) -> Table:
    """At each run's lowest temperature."""
    name = "overlap_squared" if all(run.has_series("overlap") for run in runs) else "energy"
    header = ["size", "T", f"change of {OBSERVABLES[name].label} (%)"]
    if is_tempered := all(run.has_total("swaps") for run in runs):
        header += ["least swap rate", "configurations", "summed round trips: median", "least"]
    rows = []
    for run in runs:
        found = windows(run, name, run.temperatures.min())
        with np.errstate(invalid="ignore", divide="ignore"):
            change = (found[-2] - found[-1]) / found[-1] * 100 if len(found.x) > 1 and found.mean[-1] else ""
        rows.append([run.size_text, f"{run.temperatures.min():g}", str(change)])
        if is_tempered:
            trips = run.total("round_trips")
            configurations = len(run.temperatures) * run.files[0].replicas
            rows[-1] += [f"{swap_rates(run).mean.min():.2f}", str(configurations)]
            rows[-1] += [f"{np.median(trips):.0f}", f"{trips.min():.0f}"]
    remarks = ["The change is that of the second quarter against the last half."]
    return Table(header, rows, remarks=remarks + [_SUMMED_TRIPS] * is_tempered)


def equilibration_verdict(runs: Sequence[Run]) -> tuple[bool, str]:
    """Whether all runs pass the tests of `spinweld summary`, and that in words."""
    doubts = {run: briefly(each for each in run.warnings if each.brief in _DISEQUILIBRIUM) for run in runs}
    if failed := [f"{run.size_text} ({doubt})" for run, doubt in doubts.items() if doubt]:
        return False, f"Not shown to be equilibrated: {', '.join(failed)}."
    return True, "Equilibrated, as far as the tests can tell: at every size and temperature all of them pass."
