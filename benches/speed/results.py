"""What a row measures, and how far apart two simulations ended."""

import math
from dataclasses import dataclass, field

import numpy as np

from .runs import Floats, Run


@dataclass(frozen=True)
class Agreement:
    """How far apart two results are, and may be, as shares of how far the material moved."""

    apart: float
    limit: float

    @property
    def holds(self) -> bool:
        return self.apart <= self.limit


@dataclass(frozen=True)
class Result:
    """A line of the table. `tables` go below it, each with its heads first, and `curve` is drawn."""

    work: str
    figure: float
    detail: str
    agreement: Agreement | None = None
    least: float = -math.inf
    most: float = math.inf
    unit: str = "times"
    tables: list[list[list[str]]] = field(default_factory=list)
    curve: dict[int, float] = field(default_factory=dict)


def rates(ours: Run, theirs: Run) -> str:
    return f"{ours.rate:.3g} against {theirs.rate:.3g} M particle-steps/s"


def times(ours: Run, theirs: Run) -> str:
    return f"{ours.total_seconds:.3g} s against {theirs.total_seconds:.3g} s"


def _size(values: Floats) -> float:
    return math.sqrt(np.square(values, dtype=np.float64).sum())


def particles_agree(run: Run, reference: Run, limit: float = 0.1) -> Agreement:
    """Particle by particle, in the root mean square."""
    return Agreement(_size(run.end - reference.end) / _size(reference.end - reference.start[:, :3]), limit)


def piles_agree(run: Run, reference: Run, limit: float = 0.2) -> Agreement:
    """The same for the sorted heights and distances from the y axis. Grains mix, so only the pile's shape counts."""

    def shape(points: Floats) -> Floats:
        return np.sort([points[:, 1], np.hypot(points[:, 0], points[:, 2])], axis=1)

    pile = shape(reference.end)
    return Agreement(_size(shape(run.end) - pile) / _size(pile - shape(reference.start)), limit)


def outlines_agree(run: Run, reference: Run, limit: float = 0.5) -> Agreement:
    """The same for the sorted coordinates. The limit is wide, since material flows further in fewer transfers."""
    start, ours, theirs = (np.sort(points, axis=0) for points in (reference.start[:, :3], run.end, reference.end))
    return Agreement(_size(ours - theirs) / _size(theirs - start), limit)


def worst(agreements: list[Agreement]) -> Agreement:
    return max(agreements, key=lambda agreement: (not agreement.holds, agreement.apart))
