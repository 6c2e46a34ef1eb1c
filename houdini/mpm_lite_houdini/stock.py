"""What the parameters of Houdini's own MPM Source, Collider and Container mean here.

How those nodes pass their settings on in their geometry is not documented, so they are read from the nodes themselves.
A menu gives the number of its item.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import mpm_lite

from .host import Host, Input, Route, warn
from .parameters import Table
from .upstream import Part, follows_stock, stock_nodes

ACTIVATIONS = {Input.SOURCES: "emission", Input.COLLIDERS: "activation"}
"""The name of each node's Activation."""

_BEHAVIORS = (
    ("jelly", ()),
    ("snow", ()),
    ("water", ("gamma",)),
    ("honey", ("k", "gamma", "viscosity", "viscokappa")),
    ("sand", ("sandcohesion",)),
)
"""For elastic, chunky, liquid, viscous and sandy: the preset, and the parameters that its model has no match for."""
_IGNORED_OF_SOURCES = (
    "particlesepoverride",
    "overlappingemissionexpansion",
    "enablesurfacetension",
    "enablephase",
    "enableanimation",
    "state",
)
# Sticky has no unit. At 1 it is taken to hold up a layer of water that is one cell thick. In Pa/m.
_WATER_WEIGHT = 1000 * 9.81


class StockSource(NamedTuple):
    preset: str
    emission: str


class StockCollider(NamedTuple):
    part: Part
    response: str
    contact: Table
    is_moving: bool


def start_frame(host: Host) -> int:
    """That of the MPM Container, or else the host's."""
    found = stock_nodes(host, (Input.CONTAINER,)) if follows_stock(host, Input.CONTAINER) else []
    return int(value(host, found[0], "startframe")) if len(found) == 1 else host.start_frame


def source(host: Host, route: Route) -> StockSource:
    """The values of its material are attributes of its points."""
    preset, unmatched = choice(host, route, "materialtype", _BEHAVIORS)
    _warn_of_those_that_are_on(host, route, (*unmatched, *_IGNORED_OF_SOURCES))
    return StockSource(preset, choice(host, route, "emissiontype", ("once", "continuous")))


def collider(host: Host, part: Part, cell_size: float) -> StockCollider | None:
    """None for one that cannot be had here."""
    route, response = part.stock, choice(host, part.stock, "response", ("collide", "delete"))
    kind = choice(host, route, "type", ("static", "rigid", "deforming"))
    if response == "delete" and _is_on(host, route, "invertsdf"):
        warn(f"{part.name} is left out, since it deletes what is outside it. Use an MPM Container for that")
        return None
    _warn_of_those_that_are_on(host, route, ("createfrictiongrid", "createstickygrid"))
    if kind == "deforming" and not value(host, route, "computevelocity"):
        warn(f"{part.name}: its points' v is ignored, and it moves material as its surface moves")
    is_moving = kind != "static"
    if part.route == route:
        # What goes into the node is exact and may be thin, and its VDB would have to be meshed again.
        part = part._replace(route=(*route, 0))
        is_moving &= kind == "deforming" or bool(value(host, route, "useinputanimation"))
    return StockCollider(part, response, contact(host, route, cell_size), is_moving)


def contact(host: Host, route: Route, cell_size: float) -> Table:
    """Of a collider or a container."""
    friction, sticky = (value(host, route, name) for name in ("friction", "sticky"))
    return {"friction": friction, "stickiness": sticky * _WATER_WEIGHT * cell_size}


def value(host: Host, route: Route, name: str) -> Any:
    if not host.has_parameter(name, route):
        problem = f"{host.node(route).name} has no parameter {name} in this Houdini"
        raise mpm_lite.InputError(f"{problem}\n  help: turn Follow MPM Nodes off for its input")
    return host.setting(name, route)


def choice(host: Host, route: Route, name: str, meanings: Sequence[Any]) -> Any:
    number = value(host, route, name)
    if number not in range(len(meanings)):
        problem = f"{host.node(route).name} has an item of the menu {name} that is not known here"
        raise mpm_lite.InputError(f"{problem}\n  help: choose another, or turn Follow MPM Nodes off for its input")
    return meanings[number]


def _is_on(host: Host, route: Route, name: str) -> bool:
    """Some are newer than Houdini 20.5."""
    return host.has_parameter(name, route) and bool(host.value(name, host.start_frame, route))


def _warn_of_those_that_are_on(host: Host, route: Route, names: Iterable[str]) -> None:
    if ignored := [name for name in names if _is_on(host, route, name)]:
        warn(f"{host.node(route).name}: these parameters are ignored: {', '.join(ignored)}")
