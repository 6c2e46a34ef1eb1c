"""The Geometry Nodes that draw a particle as many small grains."""

import math
from typing import Any

from .additions import Addition
from .inputs import Inputs

# In a particle's radii. Grains reach in among its neighbours', or each particle would show as a ball of them.
REACH = 1.7
SIZES = (0.7, 1.15)
"""The least and the greatest factor on a grain's radius."""


def grains_input(index: int) -> str:
    return f"Grains {index + 1}"


class Grains(Addition):
    @staticmethod
    def inputs(materials: int) -> Inputs:
        counts: Inputs = {grains_input(index): ("Int", 1, "Grains for each particle") for index in range(materials)}
        return counts | {"Viewport Grains": ("Bool", False, "Whether the viewport draws them, as a render does")}

    def splice_in(self) -> None:
        if particles := self.earlier("GeometryNodeSetID"):
            self.splice(particles.outputs[0], self.as_grains)

    def as_grains(self, points: Any) -> Any:
        is_wanted = self.switch("BOOLEAN", self.node("GeometryNodeIsViewport"), True, self.given["Viewport Grains"])
        has_any = self.of_any_material(grains_input, lambda it: self.math("GREATER_THAN", it, 1))
        grains = self.divided(points, self.of_material(grains_input))
        return self.switch("GEOMETRY", self.math("MULTIPLY", is_wanted, has_any), points, grains)

    def divided(self, points: Any, count: Any) -> Any:
        """A grain has its particle's velocity. Its size and offset come from `pid` and its number, so they last."""
        copies = self.node("GeometryNodeDuplicateElements", points, None, count)
        number, pid, radius = copies.node.outputs["Duplicate Index"], self.attribute("pid"), self.attribute("radius")
        place = self.node(
            "FunctionNodeRandomValue", (-1, 0, 0), (1, math.tau, 1), pid, number, data_type="FLOAT_VECTOR"
        )
        reach = self.math("MULTIPLY", radius, self.math("DIVIDE", REACH, self.given["Point Size"]))
        # Together they have about the particle's volume.
        size = self.node("FunctionNodeRandomValue", *SIZES, pid, number)
        size = self.math("MULTIPLY", size, self.math("POWER", count, -1 / 3))

        is_divided = self.math("GREATER_THAN", count, 1)
        grains = self.node("GeometryNodeStoreNamedAttribute", copies, None, "grain", number, data_type="INT")
        offset = self.node("FunctionNodeRotateVector", self.in_ball(place, reach), self.orient())
        grains = self.node("GeometryNodeSetPosition", grains, is_divided, None, offset)
        return self.node("GeometryNodeSetPointRadius", grains, is_divided, self.math("MULTIPLY", radius, size))

    def in_ball(self, place: Any, radius: Any) -> Any:
        """`place` is a height from -1 to 1, a turn, and a share of the way out."""
        height, turn, share = self.node("ShaderNodeSeparateXYZ", place).node.outputs
        ring = self.math("COSINE", self.math("ARCSINE", height))
        x, y = (self.math("MULTIPLY", ring, self.math(part, turn)) for part in ("COSINE", "SINE"))
        # A cube root would fill the ball evenly. The square root thins its rim, so that it has no outline.
        distance = self.math("MULTIPLY", self.math("SQRT", share), radius)
        return self.scaled(self.node("ShaderNodeCombineXYZ", x, y, height), distance)
