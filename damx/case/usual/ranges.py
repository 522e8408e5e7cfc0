"""A usual range, and the slips that lead out of it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from damx.case.units import DAY, YEAR

type Span = tuple[float, float]
# In metres. A lower dam is a laboratory's model.
FULL_SIZE = 5.0


@dataclass(frozen=True)
class Guess:
    """`words` go on from "If it is"; `meant` turns the number as understood into the one that was meant, in SI."""

    words: str
    meant: Callable[[float], float]


def times(factor: float, words: str) -> Guess:
    return Guess(words, lambda value: value * factor)


def units(factors: dict[str, float]) -> tuple[Guess, ...]:
    """The number lacks one of these units, each with its size in SI."""
    return tuple(times(factor, f"in {name}") for name, factor in factors.items())


def figure(value: float) -> str:
    """Never in quotes or beside a letter, so that a study can gather the warnings that differ only in their figures."""
    return f"{float(f'{value:.4g}') + 0.0:g}"


def meanings(found: Iterable[tuple[str, str]]) -> str:
    """A sentence from pairs of a guess's words and its value, with a space before it; or nothing."""
    parts = [f"it is {words}, it means {value}" for words, value in found]
    return f" If {'; if '.join(parts)}." if parts else ""


@dataclass(frozen=True)
class Usual:
    """All spans are in SI. They hold magnitudes, and zero always passes, unless the number is `signed`."""

    unit: str
    span: Span
    likely: Span  # where a guess should land
    guesses: tuple[Guess, ...]
    shown: tuple[str, float] | None = None  # an engineer's unit, and its size in SI
    in_dam: Span | None = None  # narrower, where the model is no laboratory specimen
    signed: bool = False

    def _size(self, value: float) -> float:
        return value if self.signed else abs(value)

    def in_words(self, *values: float) -> str:
        unit, size = self.shown or (self.unit, 1.0)
        if size == DAY and min(map(abs, values)) >= YEAR:
            unit, size = "years", YEAR
        return f"{' to '.join(figure(value / size) for value in values)} {unit}".strip()

    def bounds(self, *, dam: bool) -> Span:
        return self.in_dam if dam and self.in_dam else self.span

    def holds(self, value: float, *, dam: bool = False) -> bool:
        low, high = self.bounds(dam=dam)
        return low <= self._size(value) <= high or not (value or self.signed)

    def meaning(self, value: float, *, dam: bool = False) -> str:
        """The two first guesses that give a likely value, or else the first that gives a usual one."""
        meant = [(guess.words, guess.meant(value)) for guess in self.guesses]
        likely = [each for each in meant if self.likely[0] <= self._size(each[1]) <= self.likely[1]]
        found = likely[:2] or [each for each in meant if each[1] and self.holds(each[1], dam=dam)][:1]
        return meanings((words, self.in_words(number)) for words, number in found)

    def warning(self, key: str, value: float, *, dam: bool = False) -> str | None:
        if self.holds(value, dam=dam):
            return None
        low, high = self.bounds(dam=dam)
        if high == math.inf:
            usual = f"below the usual least of {self.in_words(low)}"
        elif low == 0 and not self.signed:
            usual = f"beyond the usual greatest of {self.in_words(high)}"
        else:
            usual = f"outside the usual {self.in_words(low, high)}"
        understood = f"{figure(value)} {self.unit}".strip()
        return f"{key}: {understood} is {usual}.{self.meaning(value, dam=dam) or ' Check its unit.'}"
