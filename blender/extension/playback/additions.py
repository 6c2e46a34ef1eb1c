"""Parts of the playback graph that are spliced in when a solver first needs them.

So a graph from an earlier release gets them and keeps the user's edits, and no graph is larger than its use.
"""

import functools
from collections.abc import Callable
from typing import Any

from .formats import LAYERS, file_stem
from .frames import FrameReader
from .inputs import Inputs


class Addition(FrameReader):
    @staticmethod
    def inputs(materials: int) -> Inputs:
        """With their defaults it changes nothing, since other solvers may share the graph."""
        raise NotImplementedError

    def splice_in(self) -> None:
        raise NotImplementedError

    def file(self, layer: str) -> Any:
        return self.frame(file_stem(layer), self.is_empty(layer))

    def is_empty(self, layer: str) -> Any:
        """The z of a frame's vertex has a bit for each layer whose file is empty."""
        bits = self.math("DIVIDE", self.listed(self.clock.number, "Z"), 2 ** list(LAYERS).index(layer))
        return self.math("MODULO", self.math("FLOOR", bits), 2)

    def splice_carried_mesh(self, change: Callable[[Any], Any]) -> None:
        """Changes the file of the solver's own display as soon as it is read, if that is the source mesh."""
        if importer := self.earlier("GeometryNodeImportPLY"):
            stems = self.given["File"], file_stem("MESH")
            is_carried = self.node("FunctionNodeCompare", *stems, data_type="STRING", operation="EQUAL")
            self.splice(importer.outputs[0], lambda it: self.switch("GEOMETRY", is_carried, it, change(it)))

    def show_too(self, instances: Any) -> None:
        output = self.earlier("NodeGroupOutput")
        if shown := self.linked_to(output, 0):
            placed = self.node(
                "GeometryNodeSetInstanceTransform", instances, self.given["World Space"], self.to_world()
            )
            self.tree.links.new(self.joined(shown, self.if_given("Folder", placed)), output.inputs[0])

    def of_material(self, name_of: Callable[[int], str]) -> Any:
        """A field of the input that each point's material has."""
        value = self.given[name_of(0)]
        for index in self.materials[1:]:
            value = self.switch("INT", self.has("material", index), value, self.given[name_of(index)])
        return value

    def of_any_material(self, name_of: Callable[[int], str], test: Callable[[Any], Any]) -> Any:
        """Not a field, so a switch can pass over all the work that no material needs."""
        results = (test(self.given[name_of(index)]) for index in self.materials)
        return functools.reduce(functools.partial(self.math, "MAXIMUM"), results)
