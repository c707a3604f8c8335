"""What each subcommand does. The docstrings are its help."""

import io
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import numpy as np

from . import figures, paper
from .errors import AnalysisError
from .fits.autocorrelation import autocorrelation, dynamic_exponent
from .fits.collapse import collapse
from .fits.crossings import compare_sizes
from .fits.fractals import fractal_dimensions
from .fits.observables import curve, curves
from .fits.reweighting import reweight
from .fits.transitions import slow_series, transition
from .loading.run import Run
from .loading.runs import families, load, load_run, one_family, open_files
from .loading.units import parse_weights
from .presentation import histories
from .presentation.export import write_csv
from .presentation.report import write_report
from .presentation.scaling import scaling_series
from .presentation.summaries import (
    collapse_table,
    crossing_table,
    equilibration_table,
    equilibration_verdict,
    exponent_table,
    run_table,
    tau_table,
)
from .presentation.tables import Table
from .statistics.caveats import announced

FIGURE_OPTIONS = ("width", "height", "dpi")


def _notify(message: str) -> None:
    print(message, file=sys.stderr)


def _announced(runs: list[Run]) -> list[Run]:
    for run in runs:
        announced(run.labelled_warnings)
    return runs


def _runs(options: Namespace) -> list[Run]:
    return load(*options.paths, on_skip=_notify, discard=options.discard, verify=options.verify)


def _family(options: Namespace) -> list[Run]:
    return _announced(one_family(_runs(options)))


def _run(options: Namespace) -> Run:
    run = load_run(*options.paths, on_skip=_notify, discard=options.discard, verify=options.verify)
    return _announced([run])[0]


def _save(options: Namespace, figure: figures.Figure, path: Path) -> None:
    given = {name: value for name in FIGURE_OPTIONS if (value := getattr(options, name, None)) is not None}
    figures.save(figure, path, **given)
    _notify(f"caption: {figure.caption}")


def _draw(options: Namespace, figure: Callable[[], figures.Figure], about: Run | None = None) -> None:
    if options.figure:
        drawn = figure()
        drawn.subject = about.title if about else ""
        _save(options, drawn, options.figure)


def report(options: Namespace) -> None:
    """write one HTML page with every analysis that applies"""
    output = options.output or next(filter(Path.is_dir, options.paths), Path()) / "report.html"
    for notice in write_report(*options.paths, output=output, discard=options.discard, verify=options.verify):
        _notify(notice)
    print(output)


def list_runs(options: Namespace) -> None:
    """show how the files group into runs and families"""
    groups = families(_runs(options))
    print("\n\n".join(f"{family[0].title}\n{run_table(family)}" for family in groups))


def export(options: Namespace) -> None:
    """write every observable with its error as CSV"""
    # An earlier file is kept until all of the new one is known.
    table = io.StringIO()
    write_csv(_announced(_runs(options)), table)
    if options.output is None:
        sys.stdout.write(table.getvalue())
    else:
        options.output.write_text(table.getvalue(), encoding="utf-8", newline="")


def plot(options: Namespace) -> None:
    """draw observables against temperature"""
    family = _family(options)
    _draw(options, lambda: figures.observables(family, options.observable or ()), family[0])


def equilibration(options: Namespace) -> None:
    """show whether runs are in equilibrium: doubling windows, swap rates and round trips"""
    family = _family(options)
    print(f"{equilibration_table(family)}\n\n{equilibration_verdict(family)[1]}")
    _draw(options, lambda: figures.equilibration(family), family[0])


def find_crossings(options: Namespace) -> None:
    """find where the curves of successive sizes cross"""
    family = _family(options)
    name = options.observable or transition(family).dimensionless[0]
    sizes = curves(family, name)
    compared = compare_sizes(sizes)
    if not compared.found:
        raise AnalysisError("\n".join([f"no two sizes of {name} clearly cross", *compared.missed.values()]))
    print(crossing_table({name: compared}))
    _draw(options, lambda: figures.against_temperature(sizes, compared.found), family[0])


def fit_collapse(options: Namespace) -> None:
    """fit T_c, ν and γ by data collapse"""
    family = [run for run in _family(options) if run.length >= options.least_size]
    if not family:
        raise AnalysisError(f"no lattice is as large as {options.least_size}")
    dimensionless, diverging = (
        curves(family, name) if name else [] for name in (options.dimensionless, options.diverging)
    )
    fit = collapse(dimensionless if dimensionless or diverging else family, diverging, gap=options.gap)
    print(collapse_table(fit))
    _draw(options, lambda: figures.collapse(fit), family[0])


def reweight_run(options: Namespace) -> None:
    """reweight one run to nearby temperatures"""
    run = _run(options)
    first, last = options.range
    smooth = reweight(run, options.observable, np.linspace(first, last, options.points))
    rows = [
        [f"{temperature:g}", str(smooth[index]) if np.isfinite(smooth.mean[index]) else "out of reach"]
        for index, temperature in enumerate(smooth.x)
    ]
    print(Table(["T", options.observable], rows))
    _draw(options, lambda: figures.reweighted([(curve(run, options.observable), smooth)]), run)


def tau(options: Namespace) -> None:
    """estimate autocorrelation times, and z from several sizes at one temperature"""
    family, temperature = _family(options), options.temperature
    name = options.series or slow_series(family)
    for run in family:
        run.require_equilibrium()
        run.require_series(name)
    print(tau_table(family, [name], temperature))
    temperatures = {value for run in family for value in run.temperatures}
    if len({run.length for run in family}) > 1 and (temperature is not None or len(temperatures) == 1):
        print(f"\n{exponent_table({'z': dynamic_exponent(family, name, temperature)})}")
    _draw(
        options,
        lambda: figures.decay(
            {run.size_text: autocorrelation(run, name, temperature).function for run in family}
        ),
        family[0],
    )


def fractal(options: Namespace) -> None:
    """fit the fractal dimensions of clusters and of their red bonds"""
    family = _family(options)
    fits = fractal_dimensions(family, options.temperature)
    print(exponent_table(fits))
    _draw(options, lambda: figures.power_laws(fits, "sites or bonds", "L or radius"), family[0])


def _show_fits(options: Namespace, panels: list[histories.Panel], about: Run) -> None:
    if table := histories.fit_table(panels):
        print(table)
    elif not options.figure:
        raise AnalysisError("there is nothing to fit here; pass --figure to draw it")
    _draw(options, lambda: histories.figure(panels), about)


def ageing(options: Namespace) -> None:
    """fit and draw ξ₁₂(t) with z, C₄ and C(t, t_w)"""
    family = _family(options)
    if not all(run.ages for run in family):
        raise AnalysisError("this needs runs with --observe ageing")
    _show_fits(options, histories.ageing_panels(family, options.temperature, options.range), family[0])


def schedule(options: Namespace) -> None:
    """draw a run along its schedule, and fit the response to a step in the field"""
    family = _family(options)
    if "schedule" not in family[0].job:
        raise AnalysisError("this needs runs with a [[schedule]]")
    _show_fits(options, histories.schedule_panels(family, options.temperature), family[0])


def picture(options: Namespace) -> None:
    """draw the spins, clusters and bonds of one run"""
    run = _run(options)
    _draw(options, lambda: figures.configuration(run.configuration(options.temperature)), run)


def patterns(options: Namespace) -> None:
    """draw a unit's weighted bond patterns"""
    text = sys.stdin.read() if options.weights == Path("-") else options.weights.read_text(errors="replace")
    _draw(options, lambda: figures.unit_patterns(parse_weights(text)))


def scaling(options: Namespace) -> None:
    """tabulate speed-up, efficiency and time by phase against the number of ranks"""
    found = scaling_series(open_files(*options.paths, on_skip=_notify, verify=options.verify))
    if not found:
        raise AnalysisError("scaling needs one job on two rank counts, with the same size or size per rank")
    print("\n\n".join(f"{series.heading}\n{series.table()}" for series in found))
    if options.figure:
        for number, series in enumerate(found, 1):
            stem = options.figure.stem + (f"-{number}" if len(found) > 1 else "")
            _save(options, figures.scaling(series), options.figure.with_stem(stem))


def reproduce(options: Namespace) -> None:
    """run the paper's simulations, and compare the results with it"""
    studies = [paper.STUDIES[name] for name in dict.fromkeys(options.only)]
    campaign = paper.Campaign(options.folder, options.mode == "quick")
    waiting = [task for study in studies for task in campaign.tasks(study) if not task.is_finished()]
    if options.slurm and waiting:
        count = paper.submit(waiting, options.submit)
        queued = f", and {len(waiting) - count} were in the queue already" if count < len(waiting) else ""
        _notify(
            f"submitted {count} runs{queued}; when they have finished, repeat this command for the results"
        )
        return
    if waiting and not options.no_run:
        paper.run_locally(waiting, options.jobs, _notify)
    print(paper.write_results(campaign, studies))
