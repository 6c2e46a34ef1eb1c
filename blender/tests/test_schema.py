"""Blender can set every key of the scene, or this file says why not."""

import fnmatch

import bpy
import pytest
from stored_values import groups
from user_actions import LATTICE, add, cube, empty, extension_module, key, mesh, panel, set_up

LEFT_OUT = {
    "version": "The extension brings its own library, so its scenes are of that version",
    "materials.model": "A preset brings it, and each model has one",
    "*.box": "Every shape is an object's mesh or points",
    "*.sphere": "Every shape is an object's mesh or points",
    "*.cylinder": "Every shape is an object's mesh or points",
    "[epst]*.plane": "Only the floor is endless. A large box does for the rest",
    **{
        f"{it}.points": "Only sources and emitters can be points"
        for it in ("colliders", "pins", "sinks", "transitions")
    },
    "*.scale": "An object's transform is given as a matrix, or applied to its vertices",
    "*.rotate": "An object's transform is given as a matrix, or applied to its vertices",
    "*.translate": "An object's transform is given as a matrix, or applied to its vertices",
    "*.sequence": "A shape that changes is fed at each frame",
    "scene.keys": "Keyed gravity and time scale are fed at each frame",
    "*.keys.velocity": "It is fed at each frame",
    "*.keys.strength": "It is fed at each frame",
    "*.keys.time": "Keys are given by frame",
    "*.keys.ease": "Blender's own curves are sampled, so they do the easing",
}
NOT_DRAWN = {"formats_ply": "Particles are always written, since meshing again needs them"}


def schema_paths(spec, path=""):
    """Of each key, before those within it. One that is left out is given, but not what it holds."""
    inner = [*spec.get("oneOf", ()), *(spec.get(it) for it in ("items", "additionalProperties"))]
    for part in (it for it in inner if isinstance(it, dict)):
        yield from schema_paths(part, path)
    for name, part in spec.get("properties", {}).items():
        yield path + name
        if not reason_for(path + name):
            yield from schema_paths(part, f"{path}{name}.")


def reason_for(path):
    return next((pattern for pattern in LEFT_OUT if fnmatch.fnmatch(path, pattern)), None)


def scene_paths(value, path=""):
    for item in value if isinstance(value, list) else ():
        yield from scene_paths(item, path)
    for name, part in value.items() if isinstance(value, dict) else ():
        yield path + name
        yield from scene_paths(list(part.values()) if path + name == "materials" else part, f"{path}{name}.")


@pytest.fixture
def everything(scene):
    """A solver with each kind of entry, and every box ticked. It is read, but never baked."""
    import mpm_lite

    scene.frame_end, box, cloud = 2, cube(), mesh(LATTICE)
    box.vertex_groups.new(name="cue").add([0], 1, "REPLACE")
    cloud.data.attributes.new("velocity", "FLOAT_VECTOR", "POINT")
    solver = set_up(box, cube(), cloud, colliders=[cube(), cube()])
    # Otherwise a graph is built for each new material.
    solver.modifiers.clear()
    settings = solver.mpm_lite
    settings.domain = empty()
    for preset in {it["model"]: name for name, it in mpm_lite.presets().items()}.values():
        add(solver, "materials").preset = preset
    islands, cut, whole = settings.sources
    islands.pieces, cut.pieces, cut.voronoi.focus, whole.carried_mesh, whole.body = "islands", "voronoi", box, box, "A"
    for joint, collider, other in zip(
        ("hinge", "slider"), settings.colliders, list(settings.colliders)[::-1], strict=True
    ):
        collider.dynamics.enabled, collider.dynamics.joint, collider.dynamics.joint_to = True, joint, other.object
    for table, obj in (("emitters", box), ("emitters", cloud), ("pins", box), ("sinks", box), ("transitions", box)):
        add(solver, table, obj)
    settings.emitters[0].body, (transition,) = "B", settings.transitions
    transition.from_material, transition.to_material, transition.time_attribute = "m0", "m1", "cue"
    for kind in mpm_lite.forces():
        add(solver, "forces", cloud).kind = kind
    for group in groups(settings):
        for name in (it for it in dir(group) if it.startswith("use_") and hasattr(group, it[4:])):
            # Setting a value ticks its box. A parameter's box alone would work only for its material's own model.
            setattr(group, name[4:], getattr(group, name[4:]))
    settings.colliders[0].dynamics.use_mass = False
    key(settings.materials[0].parameters, "cohesion", {1: 0, 2: 1})
    return solver


def test_each_key_reaches_the_core_or_has_a_reason(everything, scene):
    import mpm_lite

    reader = extension_module("reading.solver").SolverReader(everything, scene)
    list(reader.read_all(bpy.context.view_layer))
    given, known = set(scene_paths(reader.shot.describe()[0])), set(schema_paths(mpm_lite.scene_schema()))
    known |= {f"materials.{name}" for model in mpm_lite.models().values() for name in model["properties"]}
    assert len(known) > 200
    unexplained = sorted(path for path in known - given if not reason_for(path))
    assert not unexplained, unexplained
    assert sorted(LEFT_OUT.keys() - set(map(reason_for, known - given))) == []


def test_each_control_from_the_schema_is_in_a_panel_with_a_tooltip(everything):
    settings, drawn = everything.mpm_lite, {}
    for index in range(max(len(settings.forces), len(settings.materials))):
        for table in ("materials", *extension_module("entries").LISTS):
            setattr(settings, f"{table}_index", min(index, len(getattr(settings, table)) - 1))
        drawn |= {(type(owner), it.identifier): it for owner, it in panel(everything, opened=True).properties}
    made = {
        (type(group), name)
        for group in groups(settings)
        for base in type(group).__mro__
        for name in (vars(base)["__annotations__"] if "specs" in vars(base) else ())
    }
    assert len(made) > 150
    assert sorted(name for _, name in made - drawn.keys()) == sorted(NOT_DRAWN)
    assert [it for it in made & drawn.keys() if not drawn[it].description] == []
    chosen = ("pieces", "focus", "carried_mesh", "body", "joint", "joint_to", "frame_release", "kind", "domain")
    chosen += ("preset", "material", "from_material", "to_material", "time_attribute", "use_batches", "frame_start")
    assert {name for _, name in drawn}.issuperset(chosen)
    assert {"Young's Modulus (Pa)", "Damping (1/s)"} <= {it.name for it in drawn.values()}


def test_each_preset_has_a_look():
    import mpm_lite

    assert mpm_lite.presets().keys() == extension_module("playback.looks").LOOKS.keys()
