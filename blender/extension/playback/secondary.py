"""The Geometry Nodes that show spray, foam, bubbles, dust and debris."""

import functools
from typing import Any

from mpm_lite import SecondaryKind

from .inputs import Inputs
from .orientation import Orientation

# One shrinks away over this last share of its life, so that none vanishes at once.
FADING = 0.3


def size_input(kind: SecondaryKind) -> str:
    return f"{kind.name.title()} Size"


def look_input(kind: SecondaryKind) -> str:
    return f"{kind.name.title()} Material"


def has_look_input(kind: SecondaryKind) -> str:
    return f"{kind.name.title()} Has Material"


def values(settings: Any, *, is_shown: bool) -> dict[str, Any]:
    """Of the inputs."""
    found = {"Secondary": is_shown}
    for kind in SecondaryKind:
        own = settings.secondary.of(kind)
        found[size_input(kind)] = own.size * own.show
        found[look_input(kind)], found[has_look_input(kind)] = own.render_material, bool(own.render_material)
    return found


class Secondary(Orientation):
    """It uses the input of that addition, so the graph must have it first."""

    @staticmethod
    def inputs(materials: int) -> Inputs:
        inputs: Inputs = {"Secondary": ("Bool", False, "Whether to show the secondary particles")}
        for kind in SecondaryKind:
            inputs[size_input(kind)] = "Float", 1.0, "A factor on the radius. With 0 they are left out"
            inputs[look_input(kind)] = "Material", None, "What they are rendered with"
            inputs[has_look_input(kind)] = "Bool", False, "Without one, they look like the material that shed them"
        return inputs

    def splice_in(self) -> None:
        is_of = {kind: self.has("kind", kind) for kind in SecondaryKind}
        size = functools.reduce(
            lambda rest, kind: self.switch("FLOAT", is_of[kind], rest, self.given[size_input(kind)]), SecondaryKind, 0
        )
        left = self.math("SUBTRACT", 1, self.math("DIVIDE", self.attribute("age"), self.attribute("life")))
        size = self.math("MULTIPLY", size, self.node("ShaderNodeClamp", self.math("DIVIDE", left, FADING)))
        seen = self.node("GeometryNodeSeparateGeometry", self.file("SECONDARY"), self.math("GREATER_THAN", size, 0))
        rest = self.oriented(self.points(seen, size))

        # A point cloud has one material, so each kind that has its own becomes an instance.
        clouds = self.tree.nodes.new("GeometryNodeGeometryToInstance")
        for kind in SecondaryKind:
            is_taken = self.math("MULTIPLY", is_of[kind], self.given[has_look_input(kind)])
            taken, rest = self.node("GeometryNodeSeparateGeometry", rest, is_taken).node.outputs
            self.feed(clouds.inputs[0], self.node("GeometryNodeSetMaterial", taken, None, self.given[look_input(kind)]))
        self.feed(clouds.inputs[0], self.painted_points(rest))
        self.show_too(self.switch("GEOMETRY", self.given["Secondary"], None, clouds.outputs[0]))
