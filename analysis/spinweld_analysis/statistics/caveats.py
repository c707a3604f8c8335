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
        return cls(text.format(at=_listed(temperatures or ()), **fields), brief, temperatures)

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


def _listed(temperatures: Sequence[float]) -> str:
    if len(temperatures) > RULES.most_listed:
        return (
            f"{len(temperatures)} temperatures from {shown(min(temperatures))} to {shown(max(temperatures))}"
        )
    return "T = " + ", ".join(map(shown, temperatures))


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


def of_fit(seeds: Sequence[tuple[int, frozenset[int]]], has_one_sample: bool) -> Caveats:
    """What only a fit over sizes must mind. `seeds` has each size with its seeds."""
    found = []
    if has_one_sample:
        text = (
            "the fit rests on one disorder sample, so its errors are thermal only, and other couplings "
            "can give quite another result. Raise --samples"
        )
        found.append(Caveat(text, "one disorder sample"))
    sharing = {size for size, own in seeds for other, theirs in seeds if other != size and own & theirs}
    if sharing:
        text = (
            f"L = {', '.join(map(str, sorted(sharing)))} share a seed, and with it couplings and noise, "
            "but the fit takes them to be independent. Give each its own --seed, or write {size} in --output"
        )
        found.append(Caveat(text, "sizes share a seed"))
    return announced(tuple(found))
