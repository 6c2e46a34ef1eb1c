"""What the node's logic needs from Houdini."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any, Protocol

import mpm_lite

from .geometry import Geometry

_LOGGER = logging.getLogger("mpm_lite")


class Input(IntEnum):
    SOURCES = 0
    COLLIDERS = 1
    CONTAINER = 2


class Host(Protocol):
    """One node, during one cook or bake. Its frames are the playbar's."""

    fps: float
    start_frame: int

    def setting(self, name: str) -> Any:
        """A parameter that cannot be animated."""

    def value(self, name: str, frame: float) -> Any:
        """A parameter that can."""

    def is_keyed(self, name: str) -> bool:
        """Whether a parameter has keys, or an expression that depends on time."""

    def is_wired(self, index: Input) -> bool: ...

    def is_animated(self, index: Input) -> bool: ...

    def geometry(self, index: Input, group: str, frame: float) -> Geometry:
        """That group of an input, or all of it for a blank one, as points and triangles.

        Only the sources have attributes, and only the container has details.
        """

    def piece_names(self, index: Input, group: str) -> list[str]:
        """The values of the primitive attribute `name` in that group at the start frame, each once."""

    def load_points(self, path: Path) -> Geometry: ...

    def report(self, fraction: float) -> None:
        """Shows progress, and raises if Esc was pressed."""


def warn(message: str) -> None:
    _LOGGER.warning("%s", message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gathers the messages of `warn` and the library meanwhile, but not those of a solver that is an input."""
    messages: list[str] = []
    with mpm_lite.forward_warnings(messages.append):
        yield messages
