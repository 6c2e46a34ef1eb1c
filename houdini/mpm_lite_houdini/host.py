"""What the node's logic needs from Houdini."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import mpm_lite

from .geometry import Geometry

_LOGGER = logging.getLogger("mpm_lite")


class Input(IntEnum):
    SOURCES = 0
    COLLIDERS = 1
    CONTAINER = 2


Route = tuple[int, ...]
"""The way to a node upstream: an Input of the solver, and then an input of each node on the way."""


class Upstream(NamedTuple):
    path: str
    kind: str
    """The name of its type, without a version. A node that is bypassed is a "null"."""
    inputs: Sequence[int]
    """Those that are wired."""

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Host(Protocol):
    """One node, during one cook or bake. Its frames are the playbar's. A parameter with no route is its own."""

    fps: float
    start_frame: int

    def setting(self, name: str, route: Route = ()) -> Any:
        """A parameter that cannot be animated."""

    def value(self, name: str, frame: float, route: Route = ()) -> Any:
        """A parameter that can."""

    def is_keyed(self, name: str, route: Route = ()) -> bool:
        """Whether a parameter has keys, or an expression that depends on time."""

    def has_parameter(self, name: str, route: Route) -> bool: ...

    def is_wired(self, route: Route) -> bool: ...

    def node(self, route: Route) -> Upstream: ...

    def is_animated(self, route: Route) -> bool: ...

    def geometry(self, route: Route, group: str, frame: float) -> Geometry:
        """That group of a node's geometry, or all of it for a blank one, as points and triangles.

        Only the sources have attributes, and only the container has details.
        """

    def primitive_strings(self, route: Route, group: str, name: str) -> list[str]:
        """The values of a primitive attribute in that group at the start frame, each once."""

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
