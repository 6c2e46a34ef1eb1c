"""Does what a user does, and sees what a user sees."""

import importlib
import time
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
from installing import MODULE

CELL = 0.025
LATTICE = (np.indices((4, 4, 4)).reshape(3, -1).T - 1.5) * CELL / 2 + [0, 0, 0.5]


def extension_module(module):
    return importlib.import_module(f"{MODULE}.{module}")


def cube(location=(0, 0, 0.2), size=0.1, name=None, **more):
    bpy.ops.mesh.primitive_cube_add(size=size, location=location, **more)
    bpy.context.object.name = name or bpy.context.object.name
    return bpy.context.object


def sheet(height=0.1, size=0.6, cuts=1):
    bpy.ops.mesh.primitive_grid_add(size=size, x_subdivisions=cuts, y_subdivisions=cuts, location=(0, 0, height))
    return bpy.context.object


def empty(location=(0, 0, 0)):
    bpy.ops.object.empty_add(location=location)
    return bpy.context.object


def mesh(vertices, faces=(), name="Mesh"):
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    obj.data.from_pydata(vertices, [], faces)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def select(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def set_up(*sources, preset="sand", cell=CELL, colliders=()):
    """By default, 512 particles of sand with their underside 0.15 m above the floor."""
    select(*(sources or [cube()]))
    bpy.ops.mpm_lite.quick_setup(preset=preset)
    solver = bpy.context.object
    solver.mpm_lite.cell_size, solver.mpm_lite.display, solver.mpm_lite.backend = cell, "POINTS", "cpu"
    # More threads than this gain nothing on so few particles.
    solver.mpm_lite.threads = 1
    if colliders:
        select(*colliders)
        bpy.ops.mpm_lite.add_collider()
        select(solver)
    return solver


def add(solver, table, *objects):
    select(solver, *objects)
    bpy.ops.mpm_lite.add_entry(table=table)
    select(solver)
    return getattr(solver.mpm_lite, table)[-1]


def key(owner, name, values):
    """Keys a property at each frame of `values`."""
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def nodes(obj, *steps):
    """Gives an object Geometry Nodes in a row. A step is a node's type and its inputs. Returns the nodes."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    row = [tree.nodes.new("NodeGroupInput")]
    for kind, inputs in (*steps, ("NodeGroupOutput", {})):
        row.append(tree.nodes.new(kind))
        tree.links.new(row[-2].outputs[0], row[-1].inputs[0])
        for name, value in inputs.items():
            row[-1].inputs[name].default_value = value
    obj.modifiers.new("Nodes", "NODES").node_group = tree
    return row[1:-1]


def shown(solver, frame):
    bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
    return solver.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry()


def values(data, name):
    attribute = data.attributes[name]
    field = {"FLOAT_VECTOR": "vector", "FLOAT_COLOR": "color"}.get(attribute.data_type, "value")
    return np.array([getattr(item, field) for item in attribute.data])


def points(solver, frame, attribute="position"):
    geometry = shown(solver, frame)
    return values(geometry.pointcloud, attribute) if geometry.pointcloud else np.zeros((0, 3))


def parts(solver, frame, attribute="position"):
    """An attribute of each mesh and point cloud that it shows, by the kind and its material's name."""

    def gathered(geometry):
        for kind, data in (("mesh", geometry.mesh), ("points", geometry.pointcloud)):
            if data and len(data.attributes["position"].data):
                used = {it.material_index for it in data.polygons} if kind == "mesh" else {-1}
                yield (kind, *sorted(data.materials[at].name for at in used)), values(data, attribute)
        for inner in geometry.instance_references():
            yield from gathered(inner) if inner else ()

    return dict(gathered(shown(solver, frame)))


def ply_vertices(path):
    header, _, body = path.read_bytes().partition(b"end_header\n")
    lines = [line.split() for line in header.decode().splitlines()]
    count = next(int(line[2]) for line in lines if line[:2] == ["element", "vertex"])
    properties = [(line[2], f"<{line[1][0]}4") for line in lines if line[0] == "property" and line[1] != "list"]
    return np.frombuffer(body, properties, count)


def volume_file(solver, frame):
    """The file that its Volume object has loaded."""
    bpy.context.scene.frame_set(frame)
    (volume,) = solver.children
    grids = volume.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.grids
    assert grids.load(), grids.error_message
    assert {grid.name for grid in grids} == {"density", "velocity"}
    return Path(grids.frame_filepath)


def folder(solver):
    return extension_module("playback").folder_of(solver)


def save(path, **more):
    path.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), **more)


def reopen(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.view_layer.objects.active


def bake_in_background(solver):
    """What the Bake button does. With no window there are no events, so the caller stands in for the timer."""
    reader = extension_module("reading.solver").SolverReader(solver, bpy.context.scene)
    list(reader.read_all(bpy.context.view_layer))
    running = extension_module("bake.running")
    running.launch(running.prepare_bake(solver, bpy.context.scene, reader.shot, resume=False))
    return running


def tick_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
        extension_module("bake.running").tick()


class Layout:
    """Stands in for Blender's, which needs a window. It refuses what that would, and notes what is drawn."""

    def __init__(self):
        self.lines, self.properties, self.buttons = [], [], []

    @property
    def text(self):
        return " ".join(self.lines)

    def row(self, **_):
        return self

    column = box = grid_flow = separator = row

    def panel(self, *_, **__):
        return self, self

    def label(self, text, icon="NONE", **_):
        assert icon in bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items
        self.lines.append(text)

    def progress(self, factor, text):
        assert 0 <= factor <= 1
        self.lines.append(text)

    def prop(self, owner, name, *_, **__):
        self.properties.append((owner, owner.bl_rna.properties[name]))

    prop_search = prop

    def template_list(self, kind, _name, owner, name, *_, **__):
        assert hasattr(bpy.types, kind)
        assert name in owner.bl_rna.properties

    def operator(self, name, text=None, **_):
        label = getattr(bpy.ops.mpm_lite, name.removeprefix("mpm_lite.")).get_rna_type().name
        self.buttons.append(text or label)
        return SimpleNamespace()


def panel(obj, *, opened=False):
    """What the Modifiers tab shows for an object, once its timer has run."""
    select(obj)
    if obj.mpm_lite.uid and not extension_module("bake.running").current:
        extension_module("bake.diagnostics").refresh(obj, bpy.context)
    return drawn(obj, opened=opened)


def drawn(obj, *, opened=False):
    """What it shows at once."""
    context = SimpleNamespace(region=SimpleNamespace(width=10_000), object=obj)
    for name in ("scene", "selected_objects", "preferences"):
        setattr(context, name, getattr(bpy.context, name))
    layout, panels = Layout(), extension_module("ui.panels")
    for cls in panels.CLASSES:
        is_sub = issubclass(cls, panels.Sub)
        if (opened and panels.Main.poll(context)) if is_sub else cls.poll(context):
            # Blender alone can make a panel, so a plain object borrows its methods.
            bases = tuple(base for base in cls.__bases__ if base is not bpy.types.Panel)
            methods = {name: value for name, value in vars(cls).items() if name.startswith(("draw", "table"))}
            type("Drawn", bases, methods | {"layout": layout})().draw(context)
    return layout
