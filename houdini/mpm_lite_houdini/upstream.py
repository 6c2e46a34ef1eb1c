"""Divides an input into the parts that come from each of Houdini's own MPM nodes, and reads those parts."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, TypeVar

from .geometry import Geometry
from .host import Host, Input, Route, warn

_STOCK_KINDS = {Input.SOURCES: "mpmsource", Input.COLLIDERS: "mpmcollider", Input.CONTAINER: "mpmcontainer"}
_MERGES = ("merge", "object_merge")
_PASSING = ("merge", "null", "output", "subnet")
"""The kinds of node that leave geometry as it is. A Switch does too, unless it is animated."""

_Read = TypeVar("_Read")


class Part(NamedTuple):
    """An input, or what one branch of the network above it brings."""

    route: Route
    """To the node whose geometry it is."""
    name: str = ""
    """Blank for an input that is not divided."""
    stock: Route = ()
    """To the stock MPM node that it comes from, if it does."""
    merged: tuple[Route, ...] = ()
    """The MPM Sources whose points are together at `route`. The part is those of `stock`, or else those of none."""
    group: str = ""

    def geometry(self, host: Host, frame: int) -> Geometry:
        geometry = host.geometry(self.route, self.group, frame)
        if not self.merged:
            return geometry
        if self.stock:
            return geometry.of_source(host.geometry(self.stock, "", frame))
        return geometry.without_sources(host.geometry(route, "", frame) for route in self.merged)

    def label(self, entry: str) -> str:
        return f"{entry} ({self.name})" if self.name else entry


class StartInputs:
    """What animated inputs were at the start frame, to spare cooking them there. The host keeps the still ones."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}

    def geometry(self, host: Host, part: Part) -> Geometry:
        return self._read(host, part, None, lambda: part.geometry(host, host.start_frame))

    def primitive_strings(self, host: Host, part: Part, name: str) -> list[str]:
        return self._read(host, part, name, lambda: host.primitive_strings(part.route, part.group, name))

    def _read(self, host: Host, part: Part, attribute: str | None, read: Callable[[], _Read]) -> _Read:
        if not host.is_animated(part.route):
            return read()
        if (part, attribute) not in self._known:
            self._known[part, attribute] = read()
        known: _Read = self._known[part, attribute]
        return known


def follows_stock(host: Host, index: Input) -> bool:
    return bool(host.value(f"stock_{index.name.lower()}", host.start_frame))


def stock_nodes(host: Host, route: Route) -> list[Route]:
    """Those of the input's kind whose geometry reaches that node, or the node itself."""
    found, seen, waiting = [], set(), [route] if host.is_wired(route) else []
    while waiting:
        node = host.node(here := waiting.pop())
        if node.path not in seen:
            seen.add(node.path)
            if node.kind == _STOCK_KINDS[Input(route[0])]:
                found.append(here)
            waiting += reversed(_feeding(host, here))
    return found


def parts_of(host: Host, index: Input, start: StartInputs) -> list[Part]:
    """The whole input, unless stock MPM nodes feed it."""
    found = stock_nodes(host, (index,))
    if found and not follows_stock(host, index):
        warn(f"the settings of {_names(host, found)} are ignored, since Follow MPM Nodes is off for that input")
    if not found or not follows_stock(host, index):
        return [Part((index,))]
    parts = list(_branches(host, (index,), start))
    names = [part.name for part in parts]
    # Nodes in different networks may have one name.
    return [it._replace(name=f"{it.name} {n}") if names.count(it.name) > 1 else it for n, it in enumerate(parts, 1)]


def _branches(host: Host, route: Route, start: StartInputs) -> Iterator[Part]:
    found, name = stock_nodes(host, route), host.node(route).name
    if found and _passes(host, route):
        for feeding in _feeding(host, route):
            yield from _branches(host, feeding, start)
    elif not found:
        yield Part(route, name)
    elif not _is_merged(host, found[0], route):
        yield Part(route, host.node(found[0]).name, found[0])
    elif route[0] == Input.SOURCES and _are_named(host, route, found, start):
        yield from (Part(route, host.node(stock).name, stock, tuple(found)) for stock in found)
        yield Part(route, name, merged=tuple(found))
    else:
        warn(f"the settings of {_names(host, found)} are ignored. Put {name} before the Merge, and not after it")
        yield Part(route, name)


def _is_merged(host: Host, stock: Route, route: Route) -> bool:
    """Whether other geometry joins that of `stock` on its way to `route`."""
    return any(len(_feeding(host, stock[:end])) > 1 for end in range(len(route), len(stock)))


def _are_named(host: Host, route: Route, sources: list[Route], start: StartInputs) -> bool:
    """Whether their points can be told apart there by their source names."""
    geometries = [start.geometry(host, Part(it)) for it in (route, *sources)]
    names = [name for geometry in geometries[1:] for name in geometry.source_names]
    return all(it.is_empty or it.source_names for it in geometries) and len(set(names)) == len(names)


def _feeding(host: Host, route: Route) -> list[Route]:
    """The nodes whose geometry goes into that of this one. Another MPM node, such as a solver, makes its own."""
    node = host.node(route)
    inputs = list(node.inputs)
    if node.kind.startswith("mpm"):
        inputs = []
    elif node.kind == "switch":
        if _passes(host, route):
            inputs = inputs[host.value("input", host.start_frame, route) :][:1]
    elif node.kind not in _MERGES:
        inputs = [index for index in inputs if index == 0]
    return [(*route, index) for index in inputs]


def _passes(host: Host, route: Route) -> bool:
    kind = host.node(route).kind
    return kind in _PASSING or (kind == "switch" and not host.is_keyed("input", route))


def _names(host: Host, routes: list[Route]) -> str:
    return " and ".join(host.node(route).name for route in routes)
