"""Blender's properties from the core's table of parameters, and their values back in the core's units."""

import math
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar

from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty

Spec = Mapping[str, Any]
"""The JSON Schema of one key."""

# Blender keeps these in its own unit of length, and shows them in the user's.
LENGTH_UNITS = {"m": "LENGTH", "m/s": "VELOCITY", "m/s²": "ACCELERATION"}
DEGREES = "°"
LARGEST_INT = 2**31 - 1
LABELS = {
    "youngs_modulus": "Young's Modulus",
    "poisson_ratio": "Poisson's Ratio",
    "particles_per_cell": "Particles per Cell",
    "angular_velocity": "Spin",
    "center_of_mass": "Centre of Mass",
    "restitution": "Bounciness",
    "flip": "FLIP",
    "ply": "Particles",
    "vdb": "Density Grids",
    "bgeo": "Houdini Particles",
    "mesh": "Source Mesh",
    "secondary": "Spray and Dust",
    "secondary_amount": "Amount",
    "secondary_life": "Life",
    "secondary_limit": "Limit",
    "jp": "Plastic Volume (jp)",
    "usd": "USD",
    "vbd": "VBD",
}
WHEN_LEFT_OUT = {
    **dict.fromkeys(("reach", "min", "max", "torque", "force"), "No limit"),
    "friction": "0.5",
    "mass": "From density",
    "speed": "No motor",
    "point": "Centre of mass",
}
TRISTATE = {"auto": None, "on": True, "off": False}


def frame_rate(scene: Any) -> float:
    return rounded(scene.render.fps / scene.render.fps_base)


def time_stretch(scene: Any) -> float:
    """Frames of the animation to a frame of the scene, from Time Stretching."""
    return float(scene.render.frame_map_old / scene.render.frame_map_new)


def unit_scale(scene: Any) -> float:
    """Metres to a Blender unit."""
    return 1.0 if scene.unit_settings.system == "NONE" else rounded(scene.unit_settings.scale_length)


def rounded(value: float, digits: int = 7) -> float:
    """The number that the user typed, and not the float32 nearest to it."""
    return float(f"{value:.{digits}g}")


def label_of(key: str) -> str:
    return LABELS.get(key) or key.replace("_", " ").title()


def enum_items(descriptions: Mapping[str, str]) -> list[tuple[str, str, str, int]]:
    """A file stores an item's number. It comes from the name, so that the core can add items anywhere."""
    return [(key, label_of(key), tooltip(text), zlib.crc32(key.encode()) >> 8) for key, text in descriptions.items()]


def tooltip(description: str) -> str:
    """Blender adds the full stop. Greek symbols have no capital here."""
    text = description.replace("`", "").replace("\n", " ").removesuffix(".")
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


class Table:
    """The base of a property group that stands for a table of the scene. `table` makes the properties."""

    specs: ClassVar[dict[str, Spec]]

    def to_scene(self, scale: float) -> dict[str, Any]:
        """The keys that are set, in SI units. `scale` is metres to a Blender unit."""
        return {key: self.scene_value(key, scale) for key in self.specs if getattr(self, f"use_{key}", True)}

    def scene_value(self, key: str, scale: float) -> Any:
        spec = self.specs[key]
        kind = kind_of(spec)
        if kind == "flags":
            return [name for name in choices(spec["items"]) if getattr(self, f"{key}_{name}")]
        value = getattr(self, key)
        if kind == "tristate":
            return TRISTATE[value]
        if kind == "vector":
            return [to_core(spec, part, scale) for part in value]
        return to_core(spec, value, scale) if kind == "number" else value

    def draw_keys(self, layout: Any, keys: Iterable[str] | None = None, *, skip: Collection[str] = ()) -> None:
        for key in (key for key in keys or self.specs if key not in skip):
            spec = self.specs[key]
            if kind_of(spec) == "flags":
                column = layout.column(heading=label_of(key), align=True)
                for name in (name for name in choices(spec["items"]) if name not in skip):
                    column.prop(self, f"{key}_{name}")
            elif hasattr(self, f"use_{key}"):
                draw_optional(layout, self, key, WHEN_LEFT_OUT.get(key, "Auto"))
            elif kind_of(spec) == "vector":
                draw_vector(layout, self, key)
            else:
                layout.prop(self, key)


def table(
    schema: Spec,
    *,
    skip: Collection[str] = (),
    keyable: Collection[str] = (),
    defaults: Mapping[str, Any] | None = None,
    on_toggle: Callable[[Any, str], None] | None = None,
) -> Any:
    """A base class with a property for each key of the schema, so a key that the core gains appears by itself.

    A key that may be left out also has `use_KEY`. With `on_toggle` they all do, and it is called when that changes.
    """
    specs = {key: spec for key, spec in schema["properties"].items() if key not in skip and kind_of(spec)}
    properties = {}
    for key, spec in specs.items():
        given = {**spec, "default": (defaults or {}).get(key, spec.get("default"))}
        options = {"ANIMATABLE"} if key in keyable else set()
        if kind_of(spec) == "flags":
            for name, text in choices(spec["items"]).items():
                words = {"name": label_of(name), "description": tooltip(text)}
                properties[f"{key}_{name}"] = BoolProperty(**words, default=name in given["default"], options=set())
        elif on_toggle or ("null" in spec.get("type", ()) and kind_of(spec) != "tristate"):
            properties |= optional(key, make_property(key, given, options), on_toggle)
        else:
            properties[key] = make_property(key, given, options)
    return type("Keys", (Table,), {"specs": specs, "__annotations__": properties})


def optional(key: str, value: Any, on_toggle: Callable[[Any, str], None] | None = None) -> dict[str, Any]:
    """The property `value` and its check box. Setting the value ticks the box, so a script need not."""

    def tick(group: Any, _context: Any) -> None:
        if not getattr(group, f"use_{key}"):
            setattr(group, f"use_{key}", True)

    def toggled(group: Any, _context: Any) -> None:
        if on_toggle:
            on_toggle(group, key)

    words = {part: value.keywords[part] for part in ("name", "description")}
    box = BoolProperty(**words, options=set(), update=toggled)
    return {key: value.function(**value.keywords, update=tick), f"use_{key}": box}


def draw_optional(layout: Any, group: Any, key: str, otherwise: str | None = None) -> None:
    """A check box and a value. `otherwise` is shown in the value's place while the box is clear."""
    is_used = getattr(group, f"use_{key}")
    row = layout.row(heading=group.bl_rna.properties[key].name, align=True)
    row.prop(group, f"use_{key}", text="")
    value = row.row(align=True)
    value.active = is_used
    if is_used or otherwise is None:
        value.prop(group, key, text="")
    else:
        value.label(text=otherwise)


def draw_vector(layout: Any, group: Any, key: str) -> None:
    """Blender does not name the axes of a velocity by itself."""
    column = layout.column(align=True)
    for index, text in enumerate((f"{group.bl_rna.properties[key].name} X", "Y", "Z")):
        column.prop(group, key, index=index, text=text)


def kind_of(spec: Spec) -> str | None:
    """None for what no single control can set, such as a name, a shape or a list of keys."""
    types = spec.get("type", [])
    types = [types] if isinstance(types, str) else types
    if choices(spec):
        return "enum"
    if "array" in types:
        return "flags" if choices(spec["items"]) else "vector" if spec["items"].get("type") == "number" else None
    if {"boolean", "null"} <= set(types):
        return "tristate"
    return next((kind for kind in ("number", "integer", "boolean") if kind in types), None)


def choices(spec: Spec) -> dict[str, str]:
    return {option["const"]: option["description"] for option in spec.get("oneOf", ()) if "const" in option}


def make_property(key: str, spec: Spec, options: set[str]) -> Any:
    kind, unit = kind_of(spec), spec.get("unit")
    is_shown_by_blender = unit is None or unit in LENGTH_UNITS or unit == DEGREES
    name = label_of(key) if is_shown_by_blender else f"{label_of(key)} ({unit})"
    given: dict[str, Any] = {"name": name, "description": tooltip(spec.get("description", "")), "options": options}
    if spec["default"] is not None:
        given["default"] = spec["default"]
    if kind == "enum":
        return EnumProperty(items=enum_items(choices(spec)), **given)
    if kind == "tristate":
        return EnumProperty(items=enum_items(dict.fromkeys(TRISTATE, "")), **given, default="auto")
    if kind == "boolean":
        return BoolProperty(**given)
    if kind == "integer":
        least, most = spec.get("minimum", -LARGEST_INT), min(spec.get("maximum", LARGEST_INT), LARGEST_INT)
        return IntProperty(min=int(least), max=int(most), **given)
    given["unit"] = LENGTH_UNITS.get(spec.get("unit", ""), "NONE")
    if kind == "vector":
        return FloatVectorProperty(subtype="XYZ", **given)
    given |= number_range(spec)
    if unit == DEGREES:
        given |= {part: math.radians(given[part]) for part in ("min", "max", "default") if part in given}
        return FloatProperty(**given | {"subtype": "ANGLE", "unit": "ROTATION"}, step=100)
    is_share = (given.get("min"), given.get("max")) == (0, 1)
    return FloatProperty(**given, subtype="FACTOR" if is_share else "NONE", **dragging(unit))


def number_range(spec: Spec) -> dict[str, float]:
    """Blender's limits are inclusive, so one that is not moves inwards."""
    limits = {part: spec[key] for part, key in (("min", "minimum"), ("max", "maximum")) if key in spec}
    for part, key, inwards in (("min", "exclusiveMinimum", 1), ("max", "exclusiveMaximum", -1)):
        if key in spec:
            limits[part] = spec[key] + inwards * max(1e-6, 1e-4 * abs(spec[key]))
    return limits


def dragging(unit: str | None) -> dict[str, float]:
    """The step, in hundredths, and the decimals that suit the usual values in a unit."""
    sizes = {"Pa": (10_000, 0), "kg/m³": (1000, 0), "s": (0.01, 5), "m": (0.1, 4), "N/m": (0.1, 5)}
    return dict(zip(("step", "precision"), sizes.get(unit or "", (1, 3)), strict=True))


def to_core(spec: Spec, value: float, scale: float) -> float:
    if spec.get("unit") == DEGREES:
        return rounded(math.degrees(value), 6)
    return rounded(value * scale if spec.get("unit") in LENGTH_UNITS else value)


def from_core(spec: Spec, value: float) -> float:
    """For a material's parameter, which is never a length."""
    return math.radians(value) if spec.get("unit") == DEGREES else value
