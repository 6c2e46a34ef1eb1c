"""Builds networks in the stand-in for hou, around the real library."""

import os
from pathlib import Path

import hou
import numpy as np

import mpm_lite
from mpm_lite._library import FILE_NAME
from mpm_lite_houdini import NODE_TYPE
from mpm_lite_houdini.asset.layout import asset_files, read_catalog
from mpm_lite_houdini.shim import example, node
from mpm_lite_houdini.shim.example import add

ROOT = Path(__file__).parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
LIBRARY = Path(os.environ.setdefault("MPM_LITE_LIBRARY", str(TARGET / "release" / FILE_NAME)))

hou.asset.update({Path(name).name: text for name, text in asset_files(read_catalog(LIBRARY)).items()})


def lattice(count=4, corner=(0, 0.2, 0)):
    """Points at the default separation."""
    return (np.indices((count,) * 3).reshape(3, -1).T + 0.5) * 0.025 + corner


def points(positions, **attributes):
    geometry = hou.Geometry()
    geometry.createPoints(positions)
    for name, given in attributes.items():
        values = np.full(len(positions), given) if np.ndim(given) == 0 else np.asarray(given)
        attribute = geometry.addAttrib(hou.attribType.Point, name, np.zeros_like(values[0]))
        attribute.fill(attribute.dataType(), values)
    return geometry


def merged(*parts):
    geometry = hou.Geometry()
    for part in parts:
        geometry.merge(part)
    return geometry


def box(size, centre, name=""):
    geometry = add(example.new_network("scratch"), "box", "box", size=size, t=centre).geometryAtFrame(1)
    geometry.setPrimStringAttribValues("name", [name] * 6)
    return geometry


def jelly_with(**attributes):
    geometry = points(JELLY.positions, **attributes)
    geometry.createPolygons([prim.points for prim in JELLY.primitives])
    return geometry


def sop(geometry):
    """A node with this geometry, or with what this function gives at each frame."""
    return add(example.new_network("scratch"), "stash", "stash", stash=geometry)


def through(kind, geometry, *more, **values):
    """A node of that kind, after this geometry or node."""
    source = geometry if isinstance(geometry, hou.SopNode) else sop(geometry)
    return add(source.parent(), kind, values.pop("name", kind), source, *more, **values)


class Network:
    """A solver of 64 particles of jelly, a little above the ground. It counts what the library is asked to do."""

    def __init__(self, *inputs, is_loaded=False, **values):
        """A node that `is_loaded` comes from a saved scene, so its creation script does not run."""
        hou.reset_session()
        inputs = inputs or (JELLY,)
        self.inputs = [item if item is None or isinstance(item, hou.SopNode) else sop(item) for item in inputs]
        values = {"source_preset1": "jelly", "output_volumes": 0, "backend": "cpu", "threads": 1, **values}
        self.solver = example.new_network("shot").createNode(NODE_TYPE, "solver", run_init_scripts=not is_loaded)
        for index, wired in enumerate(self.inputs):
            self.solver.setInput(index, wired)
        self.set(**values)
        self.simulated = []
        """The playbar's frames that were simulated in the last cook or press."""

    def set(self, **values):
        node.set_parameters(self.solver, **values)

    def at(self, frame):
        geometry = self._counting(lambda: self.solver.geometryAtFrame(frame))
        assert geometry is not None, self.solver.errors()
        return geometry

    def positions(self, frame):
        return self.at(frame).positions

    def column(self, frame, name):
        values = self.at(frame).attributes[name].values
        return values[:, 0] if values.shape[1] == 1 else values

    def error(self, frame):
        assert self._counting(lambda: self.solver.geometryAtFrame(frame)) is None
        return "".join(self.solver.errors())

    def warnings(self, frame):
        self.at(frame)
        return "\n".join(self.solver.warnings())

    def press(self, name):
        self._counting(self.solver.parm(name).pressButton)

    @property
    def memory(self):
        return node.state_of(self.solver).solver.timeline.memory

    def _counting(self, action):
        advance, self.simulated = mpm_lite.Simulation.advance, []

        def counted(simulation, seconds):
            progress = advance(simulation, seconds)
            if progress.frame_done:
                self.simulated.append(simulation.stats()["frame"] + self.solver.evalParm("startframe"))
            return progress

        mpm_lite.Simulation.advance = counted
        try:
            return action()
        finally:
            mpm_lite.Simulation.advance = advance


def press_escape_at(fraction):
    """Once, when the progress passes this."""

    def on_progress(done):
        if done > fraction:
            hou.session.on_progress = lambda _done: None
            raise hou.OperationInterrupted

    hou.session.on_progress = on_progress


def lift(height):
    """A table under the jelly, whose top is at 0.2 plus `height(frame)`."""
    table = add(example.new_network("scratch"), "xform", "lift", sop(box((0.6, 0.1, 0.6), (0, 0.15, 0))))
    table.parm("ty").set(height)
    return table


JELLY = box((0.1, 0.1, 0.1), (0.05, 0.25, 0.05))
