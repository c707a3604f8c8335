"""Warnings as values, which go with a number into every fit, table and figure."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Self

from .rules import RULES

MARK = "(!)"


class TrustWarning(UserWarning):
    """A result rests on data that may be wrong by more than their errors."""


class Caveat(str):
    """The text of a warning. `temperatures` are those that it concerns, or None if it concerns all."""

    brief: str
    temperatures: tuple[float, ...] | None

    def __new__(cls, text: str, brief: str = "", temperatures: Iterable[float] | None = None) -> Self:
        caveat = super().__new__(cls, text)
        caveat.brief = brief
        caveat.temperatures = None if temperatures is None else tuple(temperatures)
        return caveat

    @classmethod
    def of_kind(cls, kind: str, temperatures: Sequence[float] | None = None, **fields: Any) -> Self:
        brief, text = RULES.warnings[kind]
        return cls(text.format(at=listed(temperatures or ()), **fields), brief, temperatures)

    def concerns(self, temperature: float) -> bool:
        return self.temperatures is None or temperature in self.temperatures

    def moved_to(self, temperatures: Iterable[float] | None) -> "Caveat":
        return Caveat(self, self.brief, temperatures)


Caveats = tuple[Caveat, ...]


def shown(temperature: float) -> str:
    rounded = float(f"{temperature:.6e}")
    if rounded == 0 or 1e-4 <= rounded < 1e15:
        return f"{rounded:.15g}"
    return f"{rounded:.7g}".replace("e-0", "e-").replace("e+", "e")


def listed(temperatures: Sequence[float]) -> str:
    if len(temperatures) > RULES.most_listed:
        return (
            f"{len(temperatures)} temperatures from {shown(min(temperatures))} to {shown(max(temperatures))}"
        )
    return "T = " + ", ".join(map(shown, temperatures))


def numbers(samples: Sequence[int]) -> str:
    named = ", ".join(map(str, samples[: RULES.most_numbered]))
    more = len(samples) - RULES.most_numbered
    return f"number{'s' * (len(samples) > 1)} {named}" + f" and {more} more" * (more > 0)


def in_samples(samples: Sequence[int], measured: int) -> str:
    """Such as " in 2 of 40 samples (numbers 3, 8)", or nothing if there is only one `measured` sample."""
    if measured == 1:
        return ""
    if len(samples) == measured:
        return f" in all {measured} samples"
    return f" in {len(samples)} of {measured} samples ({numbers(samples)})"


def phrase(name: str, **fields: Any) -> str:
    """A reason or a piece of advice, from which a warning is put together."""
    return str(RULES.phrases[name].format(**fields))


def united(*groups: Iterable[Caveat]) -> Caveats:
    return tuple(dict.fromkeys(caveat for group in groups for caveat in group))


def at_temperature(caveats: Iterable[Caveat], temperature: float) -> Caveats:
    """Those that concern it, for a result that is not a function of the temperature."""
    return tuple(caveat.moved_to(None) for caveat in caveats if caveat.concerns(temperature))


def briefly(caveats: Iterable[Caveat]) -> str:
    return "; ".join(dict.fromkeys(caveat.brief for caveat in caveats))


def announced(caveats: Caveats) -> Caveats:
    for caveat in caveats:
        warnings.warn(str(caveat), TrustWarning, stacklevel=1)
    return caveats


def of_fit(
    seeds: Sequence[tuple[int, frozenset[int]]], has_one_sample: bool, has_coupling_file: bool = False
) -> Caveats:
    """What only a fit over sizes must mind. `seeds` has each size with its seeds."""
    found = []
    if has_one_sample:
        text = (
            "the fit rests on one disorder sample, so its errors are thermal only, and other couplings "
            "can give quite another result. Raise --samples"
        )
        found.append(Caveat(text, "one disorder sample"))
    if has_coupling_file:
        text = (
            "the fit rests on coupling files, each of which is one set of couplings however many samples it "
            "has. So its errors are thermal only, and other couplings can give quite another result"
        )
        found.append(Caveat(text, "one set of couplings"))
    sharing = {size for size, own in seeds for other, theirs in seeds if other != size and own & theirs}
    if sharing:
        text = (
            f"L = {', '.join(map(str, sorted(sharing)))} share a seed, and with it their random numbers, "
            "but the fit takes them to be independent. Run them into new files, each with its own --seed "
            "or with {size} in --output"
        )
        found.append(Caveat(text, "sizes share a seed"))
    return announced(tuple(found))
