"""Every key of a scene is one that the node sets, or has a reason here for being left out."""

import re

import hou
import pytest
from hou.dialog import blocks, parse_dialog
from networks import JELLY, Network, box, lattice, lift, merged, points, through

import mpm_lite

OBJECTS = "(sources|emitters|colliders|pins|sinks|transitions)"
LEFT_OUT = {
    "version": "The node writes the current one.",
    r"scene\.keys.*": "Gravity and Time Scale are animated on the pane, and fed at each frame.",
    r"solver\.preconditioner": "The other one is only there to compare with.",
    r"materials\.model": "A preset brings its model, and every model has one.",
    r"materials\.keys\.(time|ease)": "Houdini's own curves are read at each frame.",
    rf"{OBJECTS}\.(box|sphere|cylinder|scale|rotate|translate).*": "SOPs make and place the geometry.",
    r"(sources|emitters|pins|transitions)\.plane.*": "A box does as well, or the library refuses it.",
    r"(colliders|pins|sinks|transitions)\.points": "The library refuses it.",
    rf"({OBJECTS}|forces)\.(keys|sequence|start|end|strength).*": "The node feeds these at each frame.",
    r"pins\.(angular_)?velocity": "A pin moves as its input does.",
    r"sources\.carried_mesh|output\.formats\.mesh": "MPM Deform Pieces or Point Deform carries a mesh along.",
    r"forces\.(velocity|force)_grid.*": "The node has no input for volumes that are forces.",
    r"output\.formats\.ply": "A bake has the particles as .bgeo.sc.",
    r"output\.formats\.level_set": "VDB from Polygons makes one of the surface.",
    r"output\.compress": "Houdini reads compressed .vdb files.",
}


def schema_keys(schema, path=()):
    """The dotted path of each key, and of each choice of a list. Materials have their models' parameters."""
    for name, inner in schema.get("properties", {}).items():
        yield ".".join((*path, name))
        if name == "materials":
            inner = {"oneOf": [inner["additionalProperties"], *mpm_lite.models().values()]}
        yield from schema_keys(inner, (*path, name))
    for choice in schema.get("items", {}).get("oneOf", []):
        if "const" in choice:
            yield ".".join((*path, choice["const"]))
    for inner in (*schema.get("oneOf", []), *schema.get("anyOf", []), *filter(None, [schema.get("items")])):
        yield from schema_keys(inner, path)


def scene_keys(value, path=()):
    if path == ("materials",) and isinstance(value, dict):
        value = list(value.values())
        yield from (key for material in value for name in material for key in scene_keys(material[name], (*path, name)))
    elif isinstance(value, dict):
        yield from (key for name in value for key in scene_keys(value[name], (*path, name)))
    elif isinstance(value, list):
        yield from (key for item in value for key in scene_keys(item, (*path, item) if isinstance(item, str) else path))
    yield ".".join(path)


def with_every_box_ticked(network):
    for block in blocks(parse_dialog(hou.asset["DialogScript"])):
        if block.get("type") == "toggle" and re.match("set_|output_|bake_|source_split|source_held", block["name"]):
            names = {block["name"].replace("#", str(number)) for number in range(1, 9)}
            network.set(**{name: 1 for name in names if network.solver.parm(name)})
    return network


def networks():
    """Between them they have every kind of source, collider and force."""
    presets = {preset["model"]: name for name, preset in mpm_lite.presets().items()}
    for preset in presets.values():
        yield with_every_box_ticked(Network(source_preset1=preset))
    kinds = "wind", "drag", "push", "vortex", "attractor", "turbulence"
    yield with_every_box_ticked(Network(forces=6, **{f"force_kind{n}": it for n, it in enumerate(kinds, 1)}))
    both = merged(JELLY, points(lattice(corner=(1, 1, 1)), piece=1))
    for values in ({"source_pieces1": "input"}, {"source_pieces1": "voronoi"}, {"source_emission1": "continuous"}):
        yield with_every_box_ticked(Network(both, None, box((4, 4, 4), (0, 1, 0)), **values))
    yield Network(set_source_neo_hookean_density1=1, source_neo_hookean_density1=lambda frame: frame, endframe=2)
    table = lift(lambda frame: -0.1)
    for response in ("delete", "pin", "transition"):
        yield with_every_box_ticked(Network(JELLY, table, collider_response1=response, collider_time_attribute1="t"))
    yield Network(JELLY, table, collider_dynamic1=1)
    for joint in ("hinge", "slider"):
        values = {"colliders": 2, "collider_dynamic1": 1, "collider_joint1": joint, "collider_joint_to1": 2}
        yield with_every_box_ticked(Network(JELLY, table, **values))
    yield Network(JELLY, None, through("mpmcontainer", JELLY, yneg="delete"))


@pytest.fixture
def set_keys(tmp_path, monkeypatch):
    """Those of the scenes that the node hands to the library to bake. Nothing is simulated."""
    keys = set()

    def record(scene):
        keys.update(scene_keys(scene))
        raise hou.OperationInterrupted

    monkeypatch.setattr(mpm_lite, "Scene", record)
    for network in networks():
        network.set(cache_folder=str(tmp_path))
        network.press("bake")
    return keys


def test_the_node_sets_each_key_or_has_a_reason_not_to(set_keys):
    keys = set(schema_keys(mpm_lite.scene_schema()))
    assert keys >= {"colliders.hinge.torque", "forces.wind.drag", "materials.cohesion", "output.attributes.orient"}
    missing = keys - set_keys
    assert sorted(key for key in missing if not any(re.fullmatch(pattern, key) for pattern in LEFT_OUT)) == []
    assert [pattern for pattern in LEFT_OUT if not any(re.fullmatch(pattern, key) for key in missing)] == []
