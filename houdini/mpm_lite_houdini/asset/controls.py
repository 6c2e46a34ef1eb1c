"""The parts of a parameter pane, and how a key of the library's catalog becomes one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

Schema = Mapping[str, Any]

# A slider over a wider range than this could not be set by hand.
_WIDEST_SLIDER = 180
_LABELS = {"youngs_modulus": "Young's Modulus", "poisson_ratio": "Poisson's Ratio", "flip": "FLIP"}
_LABELS |= {"center_of_mass": "Center of Mass"}
_LABELS |= {name: name.upper() for name in ("cpu", "gpu", "vbd")}


@dataclass(frozen=True)
class Parameter:
    name: str
    """In a multiparm, it ends in #."""
    label: str
    kind: str
    """Its type in a dialog script."""
    default: Sequence[float | str]
    help: str
    menu: Mapping[str, str] = field(default_factory=dict)
    range: str = ""
    """The ends of its slider. One with a ! cannot be passed."""
    hide_when: str = ""
    disable_when: str = ""
    flags: Sequence[str] = ()
    callback: str = ""
    """A call of a function in shim.node."""


@dataclass(frozen=True)
class Folder:
    name: str
    label: str
    kind: str
    """Its keyword in a dialog script: "group" for a tab, or "multiparm"."""
    items: Sequence["Parameter | Folder"]
    count: int = 0
    """How many instances a multiparm starts with."""


def from_schema(name: str, key: str, schema: Schema, default: Any = None, **changes: Any) -> Parameter:
    """`default` is for a key that has none, or one that does not suit Houdini."""
    default = schema["default"] if default is None else default
    label = title(key) + (f" ({schema['unit']})" if "unit" in schema else "")
    help_text = " ".join(schema["description"].split()).removesuffix(".") + "."
    if "oneOf" in schema:
        choices = {choice["const"]: choice["description"] for choice in schema["oneOf"]}
        parameter = menu(name, label, help_text, choices, default)
    elif "boolean" in schema["type"]:
        parameter = toggle(name, label, help_text, on=default)
    elif "array" in schema["type"]:
        parameter = Parameter(name, label, "vector", default, help_text, range="-1 1")
    else:
        kind = "integer" if "integer" in schema["type"] else "float"
        parameter = Parameter(name, label, kind, [default], help_text, range=_range(schema, default))
    return replace(parameter, **changes)


def menu(name: str, label: str, help_text: str, choices: Mapping[str, str], default: str, **more: Any) -> Parameter:
    """`choices` describes each token."""
    described = " ".join(f"{title(token)}: {text.removesuffix('.')}." for token, text in choices.items())
    labels = {token: title(token) for token in choices}
    return Parameter(name, label, "string", [default], f"{help_text} {described}", labels, **more)


def toggle(name: str, label: str, help_text: str, *, on: bool, **more: Any) -> Parameter:
    return Parameter(name, label, "toggle", [int(on)], help_text, **more)


def button(name: str, label: str, help_text: str, function: str, **more: Any) -> Parameter:
    return Parameter(name, label, "button", [0], help_text, callback=f"{function}(kwargs['node'])", **more)


def optional(parameter: Parameter) -> list[Parameter]:
    """The parameter behind a box, without whose tick the library chooses."""
    name, help_text = f"set_{parameter.name}", f"Sets {parameter.label} by hand."
    more = {"hide_when": parameter.hide_when, "flags": ["nolabel", "joinnext"]}
    box = toggle(name, f"Set {parameter.label}", help_text, on=False, **more)
    return [box, replace(parameter, disable_when=f"{{ {name} == 0 }}")]


def unless(name: str, *tokens: str) -> str:
    """The condition that a menu has none of these."""
    return "{ " + " ".join(f"{name} != {token}" for token in tokens) + " }"


def title(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " ").title())


def _range(schema: Schema, default: float) -> str:
    high = schema.get("maximum", schema.get("exclusiveMaximum"))
    low = schema.get("minimum", schema.get("exclusiveMinimum", -1 if high == 0 else 0))
    is_narrow = high is not None and high - low <= _WIDEST_SLIDER
    top = f"{high:g}{'!' * ('maximum' in schema)}" if is_narrow else f"{max(10 * default, 1):g}"
    return f"{low:g}{'!' * ('minimum' in schema)} {top}"
