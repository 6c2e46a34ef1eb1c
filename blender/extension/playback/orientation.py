"""The Geometry Nodes that give points their `orient`, for what is instanced on them."""

from typing import Any

from .additions import Addition
from .inputs import Inputs


class Orientation(Addition):
    @staticmethod
    def inputs(materials: int) -> Inputs:
        return {"Orient": ("Bool", False, "Whether to give the points the quaternion orient")}

    def splice_in(self) -> None:
        if particles := self.earlier("GeometryNodeSetID"):
            self.splice(particles.outputs[0], self.oriented)
        # These are on their way out of the object's own transform.
        if moved := self.earlier("GeometryNodeSetPointRadius"):
            turn = self.node("FunctionNodeSeparateTransform", self.to_world(), output="Rotation")
            rotation = self.node("FunctionNodeRotateRotation", self.orient(), turn)
            self.splice(moved.outputs[0], lambda points: self.oriented(points, rotation))

    def oriented(self, points: Any, rotation: Any = None) -> Any:
        arguments = points, None, "orient", rotation or self.orient()
        stored = self.node("GeometryNodeStoreNamedAttribute", *arguments, data_type="QUATERNION")
        return self.switch("GEOMETRY", self.given["Orient"], points, stored)
