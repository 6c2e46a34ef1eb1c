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
from .settings import Settings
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
def packed_geometry_keeps_its_attributes_and_what_is_beside_it(network: hou.Node) -> None:
    packed = _copy(add(network, "pack", "packed", _table(network)))
    packed.addAttrib(hou.attribType.Point, "v", (1.0, 0.0, 0.0))
    inside = reading.read_input(packed, "", Input.SOURCES, with_packed_attributes=True)
    _require(inside.attributes["v"].values.tolist() == [[1, 0, 0]] * 8, "the packed point's v is lost")
    for other in (_table(network), _pieces(network)):
        packed.merge(_cooked(other, 1))
    whole = reading.read_input(packed, "", Input.SOURCES)
    counts = len(whole.triangles), len(whole.cloud.positions)
    _require(counts == (24, len(_LATTICE)), f"the triangles and loose points number {counts}")


@check
def a_height_field_stands_where_houdini_converts_it_to(network: hou.Node) -> None:
    field = _copy(add(network, "heightfield", "field", size=(8, 12), gridspacing=2))
    volume = field.prims()[0]
    assert isinstance(volume, hou.Volume)
    count = int(np.prod(volume.resolution()))
    volume.setAllVoxelsFromString(np.arange(count, dtype=np.float32).tobytes())
    ours = reading.read_input(field, "", Input.COLLIDERS).positions[:count]
    theirs = _positions(add(network, "convertheightfield", "polygons", _stash(network, field)), 1)
    _require(np.allclose(ours, theirs[theirs[:, 1].argsort()], atol=1e-4), f"it has {ours}, and not {theirs}")


@check
def an_mpm_source_keeps_its_behavior_and_emission(network: hou.Node) -> None:
    container = add(network, "mpmcontainer", "container", startframe=3, particlesep=0.02)
    behaviors = {"elastic": "jelly", "chunky": "snow", "liquid": "water", "viscous": "honey", "sandy": "sand"}
    for behavior, preset in behaviors.items():
        source = add(network, "mpmsource", behavior, _block(network), container, materialtype=behavior, density=700)
        solver = add(network, NODE_TYPE, "solver", source, None, container, source_preset1="clay", output_volumes=0)
        mass = reading.read_points(_cooked(solver, 4)).attributes["mass"].values.mean()
        _require(abs(mass / 0.02**3 - 700) < 1, f"{behavior} has a density of {mass / 0.02**3}")
        settings = _settings(solver)
        _require(settings.start_frame == 3, f"it starts at frame {settings.start_frame}")
        _require(settings.sources[0].material["preset"] == preset, f"{behavior} is {settings.sources[0].material}")
        names = {"elastic": "E nu", "chunky": "E nu c_compress c_stretch hardening", "liquid": "k"}
        wanted = {*{**names, "sandy": "E nu sand_friction_angle"}.get(behavior, "").split()}
        missing = wanted - settings.sources[0].geometry.attributes.keys()
        _require(not missing, f"the points of {behavior} have no {missing}")
    node.set_parameters(source, emissiontype="continuous")
    set_expression(source, "emission", "$FF > 4")
    counts = [len(_positions(solver, frame)) for frame in (4, 5)]
    _require(counts[0] == 0 < counts[1], f"it has emitted {counts} before and after its Activation")


@check
def mpm_sources_are_told_apart_after_they_are_merged(network: hou.Node) -> None:
    container, moved = add(network, "mpmcontainer", "container"), add(network, "xform", "moved", _block(network), tx=1)
    left = add(network, "mpmsource", "left", _block(network), container, materialtype="elastic")
    right = add(network, "mpmsource", "right", moved, container, materialtype="liquid")
    edited = add(network, "xform", "edited", add(network, "merge", "both", left, right), ty=1)
    solver = add(network, NODE_TYPE, "solver", edited, None, container, output_volumes=0)
    _cooked(solver, 1)
    presets = [source.material["preset"] for source in _settings(solver).sources]
    _require(presets == ["jelly", "water"], f"the materials are {presets}, and it warns: {solver.warnings()}")


@check
def an_mpm_collider_keeps_its_settings(network: hou.Node) -> None:
    container, lift = add(network, "mpmcontainer", "container"), add(network, "xform", "lift", _table(network))
    set_expression(lift, "ty", "($FF - 1) * 0.02")
    collider = add(network, "mpmcollider", "collider", lift, container, type=1, friction=0.25)
    # Through an Object Merge, it is the node's VDB that is read, and not its input.
    for wired in (collider, add(network, "object_merge", "fetched", objpath1=collider.path())):
        solver = _solver(network, wired)
        _require(_height(solver, 8) > 0.35, f"{wired.name()} lifted it to {_height(solver, 8)}")
        _require(_settings(solver).colliders[0].keys["friction"] == 0.25, f"{wired.name()} has another friction")
    node.set_parameters(collider, response="delete")
    _require(len(_positions(_solver(network, collider), 8)) == 0, "it deletes nothing")


@check
def an_mpm_container_is_open_until_a_side_is_closed(network: hou.Node) -> None:
    container = add(network, "mpmcontainer", "container", size=(1, 1, 1), center=(0, 0.65, 0))
    solver = _solver(network, None, container, ground=0)
    _require(_height(solver, 8) < 0, f"it is held at {_height(solver, 8)}")
    node.set_parameters(container, allboundsoverride=0, yneg="closed")
    _require(_height(solver, 8) > 0.15, f"it fell to {_height(solver, 8)}")


@check
def f_is_laid_out_as_houdinis_own_solver_has_it(network: hou.Node) -> None:
    container = add(network, "mpmcontainer", "container")
    points = _copy(add(network, "mpmsource", "source", _block(network), container, materialtype="elastic"))
    places = reading.read_points(points).positions
    spin = np.cross([0, 0, 5], places - places.mean(axis=0))
    points.setPointFloatAttribValuesFromString("v", spin.astype(np.float32).tobytes())
    inputs = _stash(network, points), None, container
    ours = add(network, NODE_TYPE, "ours", *inputs, source_preset1="jelly", output_deformation=1, output_volumes=0)
    theirs = add(network, "mpmsolver", "theirs", *inputs, exportf=1, groundactive=0)
    means = [reading.read_points(_cooked(it, 2)).attributes["F"].values.mean(axis=0) for it in (ours, theirs)]
    _require(all(mean[1] > 0.02 > -0.02 > mean[3] for mean in means), f"ours and Houdini's are {means}")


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
    return _stash(network, points)


def _stash(network: hou.Node, geometry: hou.Geometry) -> hou.SopNode:
    geometry.incrementAllDataIds()
    stash = add(network, "stash", "stash")
    parameter = stash.parm("stash")
    assert parameter is not None
    parameter.set(geometry)
    return stash


def _block(network: hou.Node) -> hou.SopNode:
    return add(network, "box", "block", size=(0.1, 0.1, 0.1), t=(0, 0.25, 0))


def _solver(network: hou.Node, *others: hou.SopNode | None, **values: float | str) -> hou.SopNode:
    values = {"source_preset1": "jelly", "output_volumes": 0, **values}
    return add(network, NODE_TYPE, "solver", _block(network), *others, **values)


def _settings(solver: hou.SopNode) -> Settings:
    """Those of its last cook."""
    timeline = node.state_of(solver).solver.timeline
    assert timeline is not None
    return timeline.shot.settings


def _copy(sop: hou.SopNode) -> hou.Geometry:
    geometry = hou.Geometry()
    geometry.merge(_cooked(sop, 1))
    return geometry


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
