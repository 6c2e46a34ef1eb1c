"""The shader nodes of a look, for Cycles and EEVEE."""

import math
from typing import Any, NamedTuple

import bpy

from .nodes import NodeBuilder

SIZE = "mpm_lite_size"
"""The solver's custom property that a look's lengths are shares of."""
# The part of a clear material's colour that its surface gives, so that the thinnest thread has some.
SURFACE_TINT = 0.3

Colour = tuple[float, float, float]


class Look(NamedTuple):
    colour: Colour
    roughness: float
    metallic: float = 0
    ior: float = 1.45
    coat: float = 0
    sheen: float = 0
    scattering: float = 0
    """How far light spreads under the surface, as a share of the size."""
    clear_depth: float = 0
    """It is clear, and light has its colour after this share of the size."""
    haze: float = 0
    """The share of the light that a clear one scatters."""
    speckle: float = 0
    """How much the shades of its points differ. A look with any is best shown as points."""
    glow: float = 0
    """The share of the light that passes into a point, and out on its far side."""
    grains: int = 1
    """For each particle, in a new set-up."""


def surface(name: str, look: Look) -> Any:
    material, nodes = new_material(name)
    material.diffuse_color, material.roughness, material.metallic = (*look.colour, 1), look.roughness, look.metallic
    if look.clear_depth:
        material.use_raytrace_refraction, material.thickness_mode = True, "SLAB"
        tint = tuple(part**SURFACE_TINT for part in look.colour)
        nodes.output("CYCLES", Surface=nodes.lit_through(nodes.clear(look, tint), tint), Volume=nodes.absorbing(look))
        # EEVEE's volumes are far coarser than a surface, so there the surface has all the colour.
        whole = tuple(part ** (1 / look.clear_depth) for part in look.colour)
        nodes.output("EEVEE", Surface=nodes.lit_through(nodes.clear(look, whole), whole))
    else:
        nodes.output("ALL", Surface=nodes.opaque(look))
    nodes.arrange(material.node_tree.nodes)
    return material


def fog(name: str, colour: Colour, density: float) -> Any:
    material, nodes = new_material(name)
    volume = nodes.node("ShaderNodeVolumePrincipled", named={"Color": (*colour, 1), "Density": density})
    nodes.output("ALL", Volume=volume)
    nodes.arrange(material.node_tree.nodes)
    return material


def new_material(name: str) -> tuple[Any, "Shading"]:
    material = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material, Shading(material.node_tree)


class Shading(NodeBuilder):
    COLUMN, ROW = 300, 380

    def output(self, engine: str, **shaders: Any) -> None:
        node = self.tree.nodes.new("ShaderNodeOutputMaterial")
        node.target = engine
        for name, shader in shaders.items():
            self.feed(node.inputs[name], shader)

    def principled(self, look: Look, colour: Any, more: dict[str, Any]) -> Any:
        inputs = {"Base Color": colour, "Roughness": look.roughness, "Metallic": look.metallic, "IOR": look.ior}
        return self.node("ShaderNodeBsdfPrincipled", named=inputs | more)

    def mixed(self, share: Any, shader: Any, other: Any) -> Any:
        return self.node("ShaderNodeMixShader", share, shader, other)

    def length(self, share: float) -> Any:
        size = self.node("ShaderNodeAttribute", attribute_type="INSTANCER", attribute_name=SIZE).node.outputs[2]
        return self.math("MULTIPLY", size, share)

    def opaque(self, look: Look) -> Any:
        colour = self.speckled(look) if look.speckle else (*look.colour, 1)
        more: dict[str, Any] = {"Coat Weight": look.coat, "Coat Roughness": 0.12, "Sheen Weight": look.sheen}
        if look.scattering:
            more |= {"Subsurface Weight": 1, "Subsurface Radius": look.colour}
            more["Subsurface Scale"] = self.length(look.scattering)
        shader = self.principled(look, colour, more)
        # A random walk loses light in thin parts, and where a surface overlaps what it lies on.
        shader.node.subsurface_method = "BURLEY"
        return self.mixed(look.glow, shader, self.node("ShaderNodeBsdfTranslucent", colour)) if look.glow else shader

    def speckled(self, look: Look) -> Any:
        """Each grain has a shade of its own, which it keeps. A few are far darker or lighter, as other minerals are."""
        pid, grain = (self.node("ShaderNodeAttribute", attribute_name=it).node.outputs[2] for it in ("pid", "grain"))
        seed = self.node("ShaderNodeCombineXYZ", pid, grain)
        # A surface has neither attribute, and gets the middle shade.
        chance = self.node("ShaderNodeTexWhiteNoise", seed, noise_dimensions="2D")
        chance = self.math("MULTIPLY_ADD", self.math("SUBTRACT", chance, 0.5), self.math("SIGN", pid), 0.5)
        ramp = self.node("ShaderNodeValToRGB", chance)
        stops = ramp.node.color_ramp.elements
        for place in (0.1, 0.9):
            stops.new(place)
        for stop, step in zip(stops, (-1.6, -0.5, 0.4, 1.2), strict=True):
            stop.color = (*(min(part * (1 + step * look.speckle), 1) for part in look.colour), 1)
        return ramp

    def clear(self, look: Look, tint: tuple[float, ...]) -> Any:
        shader = self.principled(look, (*tint, 1), {"Transmission Weight": 1})
        return self.mixed(look.haze, shader, self.principled(look, (*look.colour, 1), {})) if look.haze else shader

    def lit_through(self, shader: Any, tint: tuple[float, ...]) -> Any:
        """Light goes straight through to what is behind. As caustics, it would leave that dark or noisy."""
        ray = self.tree.nodes.new("ShaderNodeLightPath").outputs
        is_light = self.math("MAXIMUM", ray["Is Shadow Ray"], ray["Is Diffuse Ray"])
        # Refraction turns light away from the rim, and that is what gives a drop its shadow.
        rim = self.math("POWER", self.node("ShaderNodeLayerWeight", output="Facing"), 2)
        passing = self.scaled(tuple(map(math.sqrt, tint)), self.math("SUBTRACT", 1, rim))
        return self.mixed(is_light, shader, self.node("ShaderNodeBsdfTransparent", passing))

    def absorbing(self, look: Look) -> Any:
        """By Beer's law. The node absorbs its density times one less its colour."""
        rates = [-math.log(part) for part in look.colour]
        colour = (*(1 - rate / max(rates) for rate in rates), 1)
        density = self.math("DIVIDE", max(rates), self.length(look.clear_depth))
        return self.node("ShaderNodeVolumeAbsorption", colour, density)
