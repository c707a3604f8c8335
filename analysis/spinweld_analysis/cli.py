"""The `spinweld-analysis` command: its arguments and exit status."""

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import commands
from .errors import AnalysisError
from .figures.sheet import PRINT_DPI
from .paper import STUDIES
from .presentation.targets import check_target
from .statistics.caveats import TrustWarning
from .statistics.formulas import OBSERVABLES

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130
_SUITABLE = "what suits the model"


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a positive integer, not {text!r}")
    return int(text)


def _sweeps(text: str) -> int:
    with suppress(ValueError):
        if (value := float(text)) >= 0 and value.is_integer():
            return int(value)
    raise argparse.ArgumentTypeError(f"expected a whole number of sweeps, not {text!r}")


def _studies(text: str) -> list[str]:
    names = text.split(",")
    if not set(names) <= set(STUDIES):
        raise argparse.ArgumentTypeError(f"choose from {', '.join(STUDIES)}")
    return names


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="spinweld-analysis", description="From spinweld's HDF5 files to exponents, figures and reports."
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(
        name: str,
        action: Callable[[argparse.Namespace], None],
        *,
        paths: bool = True,
        figure: bool = False,
        only_draws: bool = False,
    ) -> argparse.ArgumentParser:
        command = subparsers.add_parser(name, help=action.__doc__, description=action.__doc__)
        command.set_defaults(action=action, discard=0)
        if paths:
            command.add_argument(
                "paths", nargs="+", type=Path, metavar="PATH", help="an .h5 file or a folder"
            )
        if paths:
            command.add_argument(
                "--no-verify", dest="verify", action="store_false", help="do not check the files' checksums"
            )
        if paths and name not in ("scaling", "ageing", "schedule"):
            command.add_argument(
                "--discard",
                type=_sweeps,
                default=0,
                metavar="N",
                help="leave out the first N sweeps after thermalisation",
            )
        if figure or only_draws:
            drawing = command.add_argument_group("figure")
            drawing.add_argument(
                "--figure", type=Path, required=only_draws, help="draw it, as .png, .pdf or .svg"
            )
            drawing.add_argument(
                "--width", help="such as 8.6cm, 3.4in or 246pt; the lettering keeps its size"
            )
            drawing.add_argument("--height", help="default: in proportion")
            drawing.add_argument("--dpi", type=_positive, help=f"dots per inch; default: {PRINT_DPI}")
        return command

    def add_observable(command: argparse.ArgumentParser, flag: str, default: str | None) -> None:
        hint = f"default: {default or _SUITABLE}"
        command.add_argument(flag, choices=OBSERVABLES, default=default, metavar="NAME", help=hint)

    def add_temperature(command: argparse.ArgumentParser) -> None:
        command.add_argument("--temperature", type=float, help="one of those simulated")

    command = add("report", commands.report)
    command.add_argument("--output", type=Path, help="default: report.html in the first folder, or here")

    add("list", commands.list_runs)

    command = add("export", commands.export)
    command.add_argument("--output", type=Path, help="default: standard output")

    command = add("plot", commands.plot, only_draws=True)
    command.add_argument(
        "--observable", action="append", choices=OBSERVABLES, metavar="NAME", help="repeatable"
    )

    add("equilibration", commands.equilibration, figure=True)

    add_observable(add("crossings", commands.find_crossings, figure=True), "--observable", None)

    command = add("collapse", commands.fit_collapse, figure=True)
    add_observable(command, "--dimensionless", None)
    add_observable(command, "--diverging", None)
    command.add_argument("--gap", type=float, help="for a transition at T = 0 with ξ ~ exp(ν GAP / T)")
    command.add_argument("--least-size", type=_positive, default=1, help="leave out smaller lattices")

    command = add("reweight", commands.reweight_run, figure=True)
    add_observable(command, "--observable", "specific_heat")
    command.add_argument("--range", nargs=2, type=float, required=True, metavar=("FIRST", "LAST"))
    command.add_argument("--points", type=_positive, default=41)

    command = add("tau", commands.tau, figure=True)
    command.add_argument("--series", help=f"default: {_SUITABLE}")
    add_temperature(command)

    add_temperature(add("fractal", commands.fractal, figure=True))

    command = add("ageing", commands.ageing, figure=True)
    add_temperature(command)
    command.add_argument(
        "--range", nargs=2, type=float, metavar=("FIRST", "LAST"), help="the sweeps to fit z over"
    )

    add_temperature(add("schedule", commands.schedule, figure=True))

    add_temperature(add("picture", commands.picture, only_draws=True))

    command = add("patterns", commands.patterns, paths=False, only_draws=True)
    command.add_argument(
        "weights", type=Path, help="the output of `spinweld weights --json`, or - to pipe it"
    )

    add("scaling", commands.scaling, figure=True)

    command = add("reproduce", commands.reproduce, paths=False)
    command.add_argument("folder", type=Path, help="for the runs, results.md and its figures")
    command.add_argument("--mode", choices=("quick", "full"), default="quick", help="default: %(default)s")
    command.add_argument("--only", type=_studies, default=list(STUDIES), help=f"some of {','.join(STUDIES)}")
    command.add_argument("--jobs", type=_positive, default=1, help="simulations at a time, a core each")
    where = command.add_mutually_exclusive_group()
    where.add_argument("--slurm", action="store_true", help="submit the unfinished runs")
    where.add_argument("--no-run", action="store_true", help="analyse what is there")
    command.add_argument("--submit", type=Path, help="default: jobscripts/submit, written if it is missing")
    return parser


def _act(options: argparse.Namespace) -> None:
    given, seen = vars(options), set()
    for name in commands.FIGURE_OPTIONS:
        if given.get(name) is not None and not given["figure"]:
            raise AnalysisError(f"--{name} applies only with --figure")
    for target in filter(None, (given.get("output"), given.get("figure"))):
        check_target(target, [*given.get("paths", []), *filter(None, [given.get("weights")])])

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", TrustWarning)
        warnings.showwarning = show
        options.action(options)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        _act(options)
    except AnalysisError as error:
        print(f"error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except BrokenPipeError:
        # The reader has left, as `head` does; without this Python complains again when it exits.
        sys.stdout = None
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0
