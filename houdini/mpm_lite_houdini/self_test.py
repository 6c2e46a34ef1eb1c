"""Tries in a real Houdini what the node assumes of it: `hython -m mpm_lite_houdini.self_test`."""

import sys
import tempfile
import traceback
from collections.abc import Callable

import hou
import numpy as np

import mpm_lite

from . import NODE_TYPE, bgeo
from .geometry import Array, Attribute, Geometry
from .host import Input
from .shim import example, node, reading, writing
from .shim.example import add, set_expression

CHECKS: list[Callable[[hou.Node], None]] = []

_LATTICE = (np.indices((4, 4, 4)).reshape(3, -1).T * 0.025 + 0.5).astype(np.float32)
_PIECES = [f"piece{index % 3}" for index in range(len(_LATTICE))]


def main() -> int:
    print(f"mpm-lite {mpm_lite.version()} in Houdini {hou.applicationVersionString()}")
    failures = 0
    for function in CHECKS:
        network = example.new_network("mpm_lite_self_test")
        try:
            function(network)
            print(f"ok      {function.__name__.replace('_', ' ')}")
        except Exception:
            failures += 1
            print(f"FAILED  {function.__name__.replace('_', ' ')}\n{traceback.format_exc()}")
        finally:
            network.destroy()
    print(f"{len(CHECKS) - failures} of {len(CHECKS)} checks passed")
    return 1 if failures else 0


def check(function: Callable[[hou.Node], None]) -> None:
    CHECKS.append(function)


@check
def a_block_falls_and_scrubs_back(network: hou.Node) -> None:
    solver = _solver(network, ground=0)
    heights = [_height(solver, frame) for frame in (1, 5, 3, 3.5, 5)]
    _require(abs(heights[0] - heights[1] - 9.81 / 2 * (4 / hou.fps()) ** 2) < 0.005, f"heights {heights}")
    _require(heights[2] > heights[3] > heights[4] == heights[1], f"heights {heights}")


@check
def colliders_of_each_kind_hold_it(network: hou.Node) -> None:
    table = _table(network)
    packed, volume = (
        add(network, "pack", "packed", table),
        add(network, "vdbfrompolygons", "vdb", table, voxelsize=0.02),
    )
    for collider in (table, packed, volume):
        height = _height(_solver(network, collider, ground=0), 8)
        _require(height > 0.2, f"it fell through {collider.name()}, to {height}")


@check
def a_group_picks_primitives(network: hou.Node) -> None:
    faces = reading.read_input(_cooked(_table(network), 1), "0 1", Input.COLLIDERS)
    _require(len(faces.triangles) == 4, f"two faces gave {len(faces.triangles)} triangles")


@check
def an_animated_collider_lifts_it_and_edits_count(network: hou.Node) -> None:
    lift = add(network, "xform", "lift", _table(network))
    set_expression(lift, "ty", "($FF - 1) * 0.02")
    solver = _solver(network, lift)
    lifted = _height(solver, 8)
    set_expression(lift, "ty", "0")
    _require(lifted > _height(solver, 8) + 0.1, f"it was lifted to {lifted}, and is now at {_height(solver, 8)}")


@check
def a_changed_source_starts_it_again(network: hou.Node) -> None:
    solver = _solver(network)
    block, count = solver.input(0), len(_positions(solver, 2))
    assert block is not None
    node.set_parameters(block, size=(0.2, 0.1, 0.1))
    _require(len(_positions(solver, 3)) == 2 * count, f"{count} particles became {len(_positions(solver, 3))}")


@check
def playing_is_not_taken_for_an_edit(network: hou.Node) -> None:
    lift = add(network, "xform", "lift", _table(network))
    set_expression(lift, "ty", "$FF * 0.001")
    solver = _solver(network, lift)
    for frame in range(1, 13):
        _cooked(solver, frame)
    _require(lift.cookCount() <= 4 * 12, f"the collider was cooked {lift.cookCount()} times in 12 frames")


@check
def attributes_are_carried_through(network: hou.Node) -> None:
    result = _cooked(add(network, NODE_TYPE, "solver", _pieces(network), output_volumes=0), 3)
    _require(list(result.pointStringAttribValues("name")) == _PIECES, "the names differ")
    colours = reading.read_points(result).attributes["Cd"]
    _require(np.array_equal(colours.values, _LATTICE), "the colours differ")
    _require(colours.meaning == "color", f"Cd has the type {colours.meaning!r}")


@check
def a_group_picks_points(network: hou.Node) -> None:
    piece = reading.read_input(_cooked(_pieces(network), 1), "@name=piece1", Input.SOURCES)
    _require(np.array_equal(piece.positions, _LATTICE[1::3]), f"it has {len(piece.positions)} points")


@check
def volumes_and_a_surface_come_out(network: hou.Node) -> None:
    result = _cooked(_solver(network, output_volumes=1, output_surface=1), 2)
    names = set(result.primStringAttribValues("name"))
    _require(names == {"density", "vel", "surface"}, f"the primitives are called {names}")
    _require(result.countPrimType(hou.primType.VDB) == 2, "the volumes are not VDBs")


@check
def spray_is_a_group_of_points(network: hou.Node) -> None:
    solver = _solver(network, source_preset1="water", particlesep=0.01, output_secondary=1, secondary_amount=10)
    result = _cooked(solver, 8)
    group, shed = result.findPointGroup("secondary"), sum(map(bool, result.pointStringAttribValues("secondary_kind")))
    _require(group is not None and 0 < shed == len(group.points()), f"{shed} points were shed, into {group}")


@check
def a_bake_loads_as_it_was_simulated(network: hou.Node) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        solver = _solver(network, cache_folder=folder.replace("\\", "/"), output_volumes=1)
        live = _positions(solver, 3)
        set_expression(solver, "endframe", "3")
        button = solver.parm("bake")
        assert button is not None
        button.pressButton()
        _require(solver.evalParm("loadfromdisk") == 1, f"the bake failed: {node.state_of(solver).bake_messages}")
        _require(np.array_equal(_positions(solver, 3), live), "the positions differ")
        _require(not solver.warnings(), f"it warns: {solver.warnings()}")


@check
def topology_passes_in_bulk(network: hou.Node) -> None:
    """Without this the node works, but slowly."""
    table = reading.read_input(_cooked(_table(network), 1), "", Input.COLLIDERS)
    loaded = writing.load_in_bulk(table)
    assert loaded is not None, "Houdini refuses our .bgeo"
    _require(np.array_equal(bgeo.read_triangles(loaded.data())[:, ::-1], table.triangles), "the triangles differ")


@check
def a_mistake_is_a_node_error(network: hou.Node) -> None:
    solver = _solver(network, source_group1="no_such_group")
    try:
        solver.cook(force=True)
    except hou.OperationFailed:
        _require("Source 1 is empty" in "".join(solver.errors()), f"the errors are {solver.errors()}")
    else:
        raise AssertionError("it cooked")


@check
def the_example_cooks(_network: hou.Node) -> None:
    solver = example.build()
    network = solver.parent()
    assert network is not None
    try:
        _require(len(_positions(solver, 2)) == 8000, f"it has {len(_positions(solver, 2))} particles")
    finally:
        network.destroy()


def _table(network: hou.Node) -> hou.SopNode:
    return add(network, "box", "table", size=(0.6, 0.1, 0.6), t=(0, 0.15, 0))


def _pieces(network: hou.Node) -> hou.SopNode:
    points = writing.build(
        Geometry(_LATTICE, attributes={"Cd": Attribute(_LATTICE, "color"), "name": Attribute.of_strings(_PIECES)})
    )
    points.incrementAllDataIds()
    stash = add(network, "stash", "points")
    parameter = stash.parm("stash")
    assert parameter is not None
    parameter.set(points)
    return stash


def _solver(network: hou.Node, *colliders: hou.SopNode, **values: float | str) -> hou.SopNode:
    block = add(network, "box", "block", size=(0.1, 0.1, 0.1), t=(0, 0.25, 0))
    values = {"source_preset1": "jelly", "output_volumes": 0, **values}
    return add(network, NODE_TYPE, "solver", block, *colliders, **values)


def _cooked(sop: hou.SopNode, frame: float) -> hou.Geometry:
    geometry = sop.geometryAtFrame(frame)
    assert geometry is not None, f"{sop.name()} fails to cook: {sop.errors()}"
    return geometry


def _positions(sop: hou.SopNode, frame: float) -> Array:
    return reading.read_points(_cooked(sop, frame)).positions


def _height(sop: hou.SopNode, frame: float) -> float:
    return float(_positions(sop, frame)[:, 1].mean())


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


if __name__ == "__main__":
    sys.exit(main())
