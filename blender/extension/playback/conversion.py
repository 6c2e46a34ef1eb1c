"""The Geometry Nodes that take a carried mesh away where a transition has changed the material under it."""

from typing import Any

from . import formats
from .additions import Addition
from .inputs import Inputs

# In a particle's radii. A vertex follows several particles, so it goes before those that have changed can drag it far.
MARGIN = 1.5


def is_needed(settings: Any) -> bool:
    return "MESH" in formats.displays(settings) and any(it.material_at("to") for it in settings.transitions)


class Conversion(Addition):
    """It takes faces from the file itself, so it is added after the source's look, which then follows it."""

    @staticmethod
    def inputs(materials: int) -> Inputs:
        return {"Conversion": ("Bool", False, "Whether a source mesh goes where its particles become another material")}

    def splice_in(self) -> None:
        self.splice_carried_mesh(self.unconverted)

    def unconverted(self, imported: Any) -> Any:
        """Distances are those of the first file, since what has changed may flow over what has not."""
        mesh, particles = (self.first_file(it) for it in ("MESH", "POINTS"))
        position = self.node("GeometryNodeInputPosition")
        start = self.sampled(mesh, position, self.node("GeometryNodeInputIndex"), "FLOAT_VECTOR")
        nearest = self.node("GeometryNodeSampleNearest", particles, start)
        usual = self.node(
            "ShaderNodeVectorMath",
            start,
            self.sampled(particles, position, nearest, "FLOAT_VECTOR"),
            operation="DISTANCE",
        )
        reach = self.math("MULTIPLY_ADD", self.sampled(particles, self.attribute("radius"), nearest), MARGIN, usual)
        found = self.node(
            "GeometryNodeProximity",
            self.converted(particles),
            named={"Source Position": start},
            target_element="POINTS",
        ).node.outputs
        is_gone = self.math("MULTIPLY", found["Is Valid"], self.math("LESS_THAN", found["Distance"], reach))
        is_face_gone = self.node("GeometryNodeFieldOnDomain", is_gone, domain="POINT")
        left = self.node("GeometryNodeDeleteGeometry", imported, is_face_gone, domain="FACE", mode="EDGE_FACE")
        return self.switch("GEOMETRY", self.given["Conversion"], imported, left)

    def first_file(self, layer: str) -> Any:
        return self.node("GeometryNodeImportPLY", self.path(formats.file_stem(layer), 0))

    def converted(self, particles: Any) -> Any:
        """Those whose material is another by now. Each finds itself in a row of the present ones, laid out by `pid`."""
        place = self.node("ShaderNodeCombineXYZ", self.attribute("pid"))
        present = self.unless_empty(self.imported(formats.file_stem("POINTS")), self.is_empty("POINTS"))
        row = self.node("GeometryNodeSetPosition", present, None, place)
        now = self.sampled(row, self.attribute("material"), self.node("GeometryNodeSampleNearest", row, place))
        return self.node(
            "GeometryNodeDeleteGeometry", particles, self.math("COMPARE", now, self.attribute("material"), 0.49)
        )
