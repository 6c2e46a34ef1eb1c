"""The node's parameters. Labels, units, ranges and tooltips come from the library's catalog wherever it has the key.

A parameter has the name that Houdini's own solvers give it, or else the library's key. In a list, it starts with what
the list holds. Saved scenes hold these names, so they stay as they are: tests/parameters.txt lists them.
A scene that was saved without a parameter gets its default. So a toggle that would change such a scene is off here, and
files/CreateScript turns it on in a new node.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .controls import Folder, Parameter, Schema, button, from_schema, menu, optional, title, toggle, unless

_DEFAULT_PRESET = "sand"
_FRICTION = 0.5
_PIECES = 30
_CONTAINERS = "That of an MPM Container takes its place."
_TRIGGERS = {"speed": 1, "stress": 10_000}
_RIGID = {"density": 500, "mass": 1, "axis": [0, 1, 0], "torque": 1, "force": 1}
_FOLLOWED = {
    "sources": "Takes Behavior, Emission Type and Activation from each MPM Source upstream.",
    "colliders": "Takes Collider Type, Response, Friction, Sticky and Activation from each MPM Collider upstream.",
    "container": "Takes the start frame, the resolution and the walls from an MPM Container, or walls from boundtype.",
}
_FORCES: dict[str, dict[str, Any]] = {
    "wind": {"velocity": [1, 0, 0]},
    "drag": {"rate": 1},
    "push": {"acceleration": [1, 0, 0]},
    "vortex": {"axis": [0, 1, 0], "acceleration": 5},
    "attractor": {"acceleration": 5},
    "turbulence": {"acceleration": 5, "size": 0.5},
}
"""The kinds that need no grid, with a start for the keys that have no default."""


def pane(catalog: Schema) -> list[Parameter | Folder]:
    tables = {
        name: schema.get("items", schema).get("properties", {})
        for name, schema in catalog["scene"]["properties"].items()
    }
    separation = "The distance between particles, in m. Half of it gives eight times the particles."
    overridden = f"{_CONTAINERS} So does a detail attribute of this name on the container."
    sources = Folder("sources", "Sources", "multiparm", [*_source(catalog, tables)], 1)
    colliders = Folder("colliders", "Colliders", "multiparm", [*_collider(tables)], 1)
    return [
        button("resimulate", "Reset Simulation", "Empties the memory cache, and starts again.", "on_reset"),
        Parameter(
            "startframe",
            "Start Frame",
            "integer",
            ["$FSTART"],
            f"The frame of the initial state. {_CONTAINERS}",
            range="1 240",
        ),
        Parameter("particlesep", "Particle Separation", "float", [0.025], f"{separation} {overridden}", range="0! 0.1"),
        Parameter(
            "gridscale", "Grid Scale", "float", [2], f"A cell's edge, in separations. {overridden}", range="1! 4!"
        ),
        Parameter("frame", "Frame", "float", ["$FF"], "The frame to show.", flags=["invisible"]),
        _tab(0, "Sources", [*_input_options(), sources]),
        _tab(1, "Colliders", [_following("colliders"), *_ground(tables), colliders]),
        _tab(2, "Container", [_following("container"), *_keys("wall_{}", tables["walls"], *tables["walls"])]),
        _tab(
            3, "Forces", [*_keys("{}", tables["scene"], "gravity"), _forces(catalog["scene"]["properties"]["forces"])]
        ),
        _tab(4, "Solver", [*_solver(tables)]),
        _tab(5, "Output", [*_output(tables["output"])]),
        _tab(6, "Cache", [*_cache(tables["output"])]),
    ]


def _tab(place: int, label: str, items: list[Parameter | Folder]) -> Folder:
    return Folder(f"tabs_{place}" if place else "tabs", label, "group", items)


def _keys(pattern: str, table: Schema, *keys: str, **changes: Any) -> Iterator[Parameter]:
    return (from_schema(pattern.format(key), key, table[key], **changes) for key in keys)


def _following(input_name: str) -> Parameter:
    return toggle(f"stock_{input_name}", "Follow MPM Nodes", _FOLLOWED[input_name], on=False)


def _input_options() -> Iterator[Parameter]:
    yield _following("sources")
    transferring = "Gives what is inside a packed primitive the attributes of its point, such as v and Cd."
    yield toggle("packed_attributes", "Packed Attributes", transferring, on=False)


def _group(name: str, input_name: str) -> Parameter:
    help_text = f"The part of the {input_name} input to use, as in a Blast SOP. Blank is all of it."
    return Parameter(name, "Group", "string", [""], help_text)


def _source(catalog: Schema, tables: Schema) -> Iterator[Parameter]:
    is_product = "{ source_emission# == transition }"
    yield replace(_group("source_group#", "first"), hide_when=is_product)
    yield Parameter("source_name#", "Name", "string", [""], "Its particles' source_name. Blank numbers the sources.")
    emissions = {
        "once": "At the start frame",
        "continuous": "At every frame, wherever there is room",
        "transition": "Only where a transition turns other material into it",
    }
    yield menu("source_emission#", "Emission", "When it gives material.", emissions, "once")
    is_once, is_continuous = unless("source_emission#", "continuous"), unless("source_emission#", "once")
    yield toggle("source_active#", "Activation", "Whether it emits. It can be animated.", on=True, hide_when=is_once)
    moving = "The velocity of new material. It is added to the points' v. For continuous emission it can be animated."
    velocity = tables["sources"]["velocity"]
    yield from_schema("source_velocity#", "velocity", velocity, help=moving, hide_when=is_product)
    yield from _keys("source_{}#", tables["sources"], "angular_velocity", hide_when=is_continuous)
    yield from _keys("source_{}#", tables["emitters"], "inherit_velocity", hide_when=is_once)
    joining = "Sources with the same name here are joined. Other bodies touch them with friction, and never stick."
    yield Parameter("source_body#", "Body", "string", [""], joining, hide_when=is_product)
    friction = tables["sources"]["friction"]
    yield from optional(from_schema("source_friction#", "friction", friction, _FRICTION, hide_when=is_product))
    yield from optional(from_schema("source_jitter#", "jitter", tables["sources"]["jitter"], 1, hide_when=is_product))
    yield from _keys("source_{}#", tables["sources"], "held", hide_when=is_continuous)
    yield from _pieces(tables["sources"], is_continuous)
    dividing = "Puts out each particle as this many small grains, which move with it. The simulation stays as it is."
    yield Parameter("source_grains#", "Grains", "integer", [1], dividing, range="1! 64")

    presets = {name: preset["description"] for name, preset in catalog["presets"].items()}
    callback = "on_preset(kwargs['node'], kwargs['script_multiparm_index'])"
    help_text = "A preset, whose values are scaled to the source's size. A ticked value is taken as it is."
    yield menu("source_preset#", "Material", help_text, presets, _DEFAULT_PRESET, callback=callback)
    material = catalog["scene"]["properties"]["materials"]["additionalProperties"]["properties"]
    yield from optional(from_schema("source_size#", "size", material["size"], 1))
    liquids = [name for name, preset in catalog["presets"].items() if catalog["models"][preset["model"]]["liquid"]]
    yield from_schema("source_split#", "split", material["split"], False, hide_when=unless("source_preset#", *liquids))
    for model, schema in catalog["models"].items():
        users = [name for name, preset in catalog["presets"].items() if preset["model"] == model]
        if users:
            values = catalog["presets"][_DEFAULT_PRESET if _DEFAULT_PRESET in users else users[0]]["values"]
            hidden = unless("source_preset#", *users)
            for key, item in schema["properties"].items():
                name = f"source_{model}_{key}#"
                yield from optional(from_schema(name, key, item, values.get(key), hide_when=hidden))


def _pieces(table: Schema, hidden: str) -> Iterator[Parameter]:
    kinds = {
        "none": "It is whole",
        "input": "Each island of its surfaces, and each value of its points' piece or name, is a body of its own",
        "voronoi": table["voronoi"]["description"],
    }
    yield menu("source_pieces#", "Pieces", "What divides it.", kinds, "none", hide_when=hidden)
    keys, uncut = table["voronoi"]["properties"], f"{hidden} {unless('source_pieces#', 'voronoi')}"
    yield from_schema("source_voronoi_count#", "count", keys["count"], _PIECES, hide_when=uncut)
    yield from _keys("source_voronoi_{}#", keys, "seed", hide_when=uncut)
    yield from optional(from_schema("source_voronoi_focus#", "focus", keys["focus"], [0, 0, 0], hide_when=uncut))
    yield from _keys("source_{}#", table, "glue", hide_when=hidden + " { source_pieces# == none }", range="0! 1e+06")


def _ground(tables: Schema) -> Iterator[Parameter]:
    off = "{ ground == 0 }"
    yield toggle("ground", "Ground Plane", "An endless level floor.", on=True)
    yield Parameter("ground_height", "Height (m)", "float", [0], "The floor's y.", range="-1 1", disable_when=off)
    yield from_schema("ground_friction", "friction", tables["colliders"]["friction"], _FRICTION, disable_when=off)
    yield from _keys("ground_{}", tables["colliders"], "stickiness", "contact_angle", disable_when=off)


def _collider(tables: Schema) -> Iterator[Parameter]:
    yield _group("collider_group#", "second")
    responses = {
        "collide": "It stops material, from both sides",
        "delete": "It removes the material inside it",
        "pin": "It holds the material inside it, and takes it along",
        "transition": "It releases the held material inside it, or turns one material into another",
    }
    yield menu("collider_response#", "Response", "What it does.", responses, "collide")
    yield toggle("collider_active#", "Activation", "Whether it takes part. It can be animated.", on=True)
    hidden = unless("collider_response#", "collide")
    yield from_schema("collider_friction#", "friction", tables["colliders"]["friction"], _FRICTION, hide_when=hidden)
    yield from _keys(
        "collider_{}#", tables["colliders"], "stickiness", "contact_angle", "surface_velocity", hide_when=hidden
    )
    dynamic = "Makes it a rigid body, which gravity, forces and material move. Each named piece is a body of its own."
    yield toggle("collider_dynamic#", "Dynamic", dynamic, on=False, hide_when=hidden)
    yield from _rigid_body(tables["colliders"], hidden + " { collider_dynamic# == 0 }")
    yield from _transition(tables["transitions"], unless("collider_response#", "transition"))


def _transition(table: Schema, hidden: str) -> Iterator[Parameter]:
    ends = {
        "from": "The number of the only source whose material it acts on.",
        "to": "The number of the source whose material the particles become. They keep their ids and masses.",
    }
    for end, text in ends.items():
        label = f"{title(end)} Source"
        yield from optional(Parameter(f"collider_{end}#", label, "integer", [1], text, range="1! 10", hide_when=hidden))
    waiting = "A point attribute of the sources. A particle waits for that many seconds after the start frame."
    yield Parameter("collider_time_attribute#", "Time Attribute", "string", [""], waiting, hide_when=hidden)
    only_releases = hidden + " { set_collider_to# == 0 }"
    for key, default in _TRIGGERS.items():
        yield from optional(from_schema(f"collider_{key}#", key, table[key], default, hide_when=only_releases))


def _rigid_body(table: Schema, hidden: str) -> Iterator[Parameter]:
    """Its own space is the world at the start frame."""

    def own(prefix: str, schema: Schema, key: str, hide_when: str) -> Parameter:
        text = schema[key]["description"].replace("before the shape is placed", "at the start frame")
        default = _RIGID.get(key, 0 if "number" in schema[key]["type"] else [0, 0, 0])
        return from_schema(f"{prefix}_{key}#", key, {**schema[key], "description": text}, default, hide_when=hide_when)

    yield own("collider", table, "density", hidden)
    yield from optional(own("collider", table, "mass", hidden))
    yield from optional(own("collider", table, "center_of_mass", hidden))
    yield own("collider", table, "restitution", hidden)
    following = "It follows its input until this frame, and then goes free with the speed that it had."
    release = Parameter("collider_release_frame#", "Free From", "float", [1], following, range="1 240")
    yield from optional(replace(release, hide_when=hidden))
    for key in ("velocity", "angular_velocity"):
        yield replace(own("collider", table, key, hidden), help="It is added as the body goes free.")
    joints = {kind: table[kind]["description"] for kind in ("hinge", "slider")}
    yield menu("collider_joint#", "Joint", "What holds it.", {"none": "Nothing", **joints}, "none", hide_when=hidden)
    other, is_free = (
        "The number of the collider that the joint is on, or 0 for the world.",
        "{ collider_joint# == none }",
    )
    yield Parameter("collider_joint_to#", "On", "integer", [0], other, range="0! 10", hide_when=f"{hidden} {is_free}")
    for kind in joints:
        keys, hide_when = table[kind]["properties"], f"{hidden} {unless('collider_joint#', kind)}"
        yield own(f"collider_{kind}", keys, "axis", hide_when)
        for key in (key for key in keys if key not in ("axis", "to")):
            yield from optional(own(f"collider_{kind}", keys, key, hide_when))


def _forces(schema: Schema) -> Folder:
    choices = {kind: choice for choice in schema["items"]["oneOf"] for kind in choice["properties"] if kind in _FORCES}
    kinds = {kind: choice["description"] for kind, choice in choices.items()}
    items = [menu("force_kind#", "Kind", "What pushes.", kinds, "wind")]
    for kind, choice in choices.items():
        for key, item in choice["properties"][kind]["properties"].items():
            hidden = unless("force_kind#", kind)
            items.append(from_schema(f"force_{kind}_{key}#", key, item, _FORCES[kind].get(key), hide_when=hidden))
    shared = schema["items"]["properties"]
    items += _keys("force_{}#", shared, "strength", "translate", "rotate", "falloff", "falloff_distance")
    items += optional(from_schema("force_reach#", "reach", shared["reach"], 1))
    return Folder("forces", "Forces", "multiparm", items)


def _solver(tables: Schema) -> Iterator[Parameter]:
    yield from _keys("timescale", tables["scene"], "time_scale")
    yield from _keys("{}", tables["solver"], "integrator", "damping", "flip", "sleep")
    yield from optional(from_schema("time_step", "time_step", tables["solver"]["time_step"], 0.001))
    separating = "Makes each solid source a body of its own, unless it names one. Newton and VBD cannot."
    yield toggle("separate_solids", "Separate Solids", separating, on=False)
    yield toggle("even_jitter", "Even Jitter", tables["sources"]["even_jitter"]["description"], on=False)
    backends = {"auto": "A graphics card if there is one", "cpu": "The processor", "gpu": "Any adapter"}
    yield menu("backend", "Back End", "What simulates.", backends, "auto")
    yield Parameter("threads", "Threads", "integer", [0], "How many to use, or 0 for one a core.", range="0! 64")
    limit = "The simulation stops before all of Houdini holds this much. With 0, only the system's limits count."
    yield Parameter("memory_limit", "Memory Limit (GB)", "float", [0], limit, range="0! 256")
    yield button(
        "test_gpu", "Test GPU", "Compares the graphics card with the processor, and times both.", "on_test_gpu"
    )


def _output(table: Schema) -> Iterator[Parameter]:
    yield toggle("output_particles", "Particles", "Puts out the particles, as points.", on=True)
    turning = "Gives particles, grains and debris an orient, so that what is instanced on them turns."
    simulated = "It is simulated, so to turn it on starts again."
    yield toggle("output_orient", "Orient", f"{turning} {simulated}", on=False)
    deforming = "Gives particles the matrix F, which an MPM Deform Pieces SOP needs."
    yield toggle("output_deformation", "Deformation Gradient", f"{deforming} {simulated}", on=False)
    templates = "Puts out a point for each dynamic collider, which a Transform Pieces SOP takes as its template."
    yield toggle("output_rigid_bodies", "Rigid Bodies", templates, on=True)
    yield toggle("output_volumes", "Volumes", "Puts out the VDBs density and vel.", on=True)
    yield from optional(from_schema("voxel_size", "voxel_size", table["voxel_size"], 0.05))
    yield toggle("output_surface", "Surface", "Puts out closed polygons around the material, named surface.", on=False)
    shaping = "surface_detail", "surface_radius", "surface_smoothing"
    yield from _keys("{}", table, *shaping, disable_when="{ output_surface == 0 }")
    yield from _keys("{}", table, "by_material")
    shed = "Puts out spray, foam, bubbles, dust and debris, as the points of the group secondary."
    yield toggle("output_secondary", "Spray and Dust", shed, on=False)
    keys = "secondary_amount", "secondary_life", "secondary_limit"
    yield from _keys("{}", table, *keys, disable_when="{ output_secondary == 0 }")


def _cache(table: Schema) -> Iterator[Parameter]:
    budget = "The most that frames and checkpoints may take. The frames furthest from the playbar go first."
    yield Parameter("cache_memory", "Cache Memory (MB)", "float", [5000], budget, range="0! 20000")
    spacing = (
        "The frames between checkpoints in memory, or 0 for none. A lost frame is simulated from the one before it."
    )
    yield Parameter("memory_checkpoint_every", "Checkpoints in Memory", "integer", [10], spacing, range="0! 100")
    yield toggle("loadfromdisk", "Load from Disk", "Plays the bake, and simulates nothing.", on=False)
    yield Parameter("cache_folder", "Cache Folder", "directory", ["$HIP/mpm_lite/$HIPNAME.$OS"], "Where a bake goes.")
    yield Parameter(
        "endframe",
        "End Frame",
        "integer",
        ["$FEND"],
        "The last frame of a bake, and the last at which a material's animation is read.",
        range="1 240",
    )
    staging = "A bake also writes shot.usda, a USD stage of the particles and of what is on in the Output tab."
    yield toggle("bake_usd", "Write USD", staging, on=False)
    every = table["checkpoint_every"]
    yield from optional(
        from_schema("disk_checkpoint_every", "checkpoint_every", every, 10, label="Checkpoints on Disk")
    )
    joined = ["joinnext"]
    yield button(
        "bake", "Bake to Disk", "Writes what is on in the Output tab, in place of any bake.", "on_bake", flags=joined
    )
    yield button("resume_bake", "Resume Bake", "Carries on from the bake's last checkpoint.", "on_resume", flags=joined)
    yield button("delete_bake", "Delete Bake", "Removes the bake's files, and no others.", "on_clear")
