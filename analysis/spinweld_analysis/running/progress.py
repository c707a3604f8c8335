"""One bar for all the sizes of a job, from what `spinweld status` says of their files."""

import sys
import time
from collections.abc import Callable, Sequence

from tqdm import tqdm

from .job import Output

_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
_PAUSES = (0.1, 5.0)  # the shortest and the longest between two looks, in seconds
_PAUSE_SHARE = 0.05  # of the time so far
_LOG_STEP = 10  # per cent, between two lines of a log


def say(message: str) -> None:
    """Above the bar."""
    tqdm.write(message, file=sys.stderr)


def _can_redraw() -> bool:
    """A notebook is no terminal, but redraws a line as one does."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


class _Shares:
    """How much of each size is done, from 0 to 1."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self.shares = dict.fromkeys(outputs, 0.0)
        self.running: Output | None = None
        self.update()

    def update(self) -> None:
        self.running = None
        for each in [each for each, share in self.shares.items() if share < 1]:
            is_untouched = each.is_untouched()
            status = each.status()
            share = min(status.get("sweeps", 0) / each.sweeps, 1)
            # A finished file may hold another job, which this one is yet to overwrite.
            self.shares[each] = 0 if share == 1 and is_untouched and not each.holds_this_job else share
            if status.get("state") == "running":
                self.running = each

    def seconds_done(self) -> float:
        """Each size counts by its projected time."""
        return sum(share * each.seconds for each, share in self.shares.items())

    def count_finished_files(self) -> None:
        """At the end, since the program leaves a file untouched if it finds the job finished."""
        self.shares |= {each: 1.0 for each, share in self.shares.items() if share < 1 and each.is_finished()}

    def label(self) -> str:
        """The size that is being run, or is next. At the end, all of them."""
        unfinished = [each for each, share in self.shares.items() if share < 1]
        named = [self.running] if self.running else unfinished[:1] or list(self.shares)
        return ", ".join(each.size for each in named)


def follow(outputs: Sequence[Output], activity: Callable[[], str | None], has_bar: bool) -> None:
    """Wait until the `activity` is None. Its words, if it has any, label the bar.

    A log gets a line for each tenth of the job and for each new label, in place of the bar.
    """
    start = time.monotonic()

    def pause() -> None:
        time.sleep(min(max(_PAUSE_SHARE * (time.monotonic() - start), _PAUSES[0]), _PAUSES[1]))

    if not has_bar:
        while activity() is not None:
            pause()
        return

    shares, logged = _Shares(outputs), None
    total = sum(each.seconds for each in outputs)
    with tqdm(
        desc=shares.label(),
        total=total,
        initial=shares.seconds_done(),
        bar_format=_FORMAT,
        disable=not _can_redraw(),
        smoothing=0,
    ) as bar:
        while True:
            words = activity()
            shares.update()
            if words is None:
                shares.count_finished_files()
            label, percent = words or shares.label(), int(100 * (shares.seconds_done() / total))
            if not bar.disable:
                bar.n = shares.seconds_done()
                bar.set_description_str(label)
            elif logged != (logged := (label, percent // _LOG_STEP)):
                say(f"{label} {percent}% after {tqdm.format_interval(time.monotonic() - start)}")
            if words is None:
                return
            pause()
