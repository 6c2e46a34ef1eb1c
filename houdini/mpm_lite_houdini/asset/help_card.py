"""The node's help page, in Houdini's wiki markup."""

from collections.abc import Iterator, Sequence

from .controls import Folder, Parameter, title

_INTRODUCTION = '''\
#type: node
#context: sop
#icon: opdef:.?icon.svg

= {label} =

"""Simulates sand, snow, water, jelly, metal, cream and fracture with the material point method."""

Wire in points or closed geometry, pick a __Material__, and press play. Esc interrupts, and playing on carries on.

A source's points may have `v`, `density`, `E`, `nu`, `k`, `sand_friction_angle`, `sand_cohesion`, `c_compress`,
`c_stretch`, `hardening` and `pintoanimation`. Their other attributes are carried through.

Particles come out with `v`, `id`, `pscale`, `mass`, `age`, `Jp`, `plastic_strain` and `source_name`, and on request
with `orient` and `F`.

Houdini's own MPM Source, MPM Collider and MPM Container can be wired in, and keep their settings.

@inputs

Sources:
    Points become particles. Closed polygons, packed geometry and volumes are filled.

Colliders:
    Polygons, packed geometry, volumes or height fields, which may move and deform. A sheet needs no thickness.

Container:
    Its bounding box gives the walls. Without it, space is open.

@parameters
'''


def help_card(label: str, items: Sequence[Parameter | Folder], models: Sequence[str]) -> str:
    return "\n".join([_INTRODUCTION.format(label=label), *_entries(items, models)])


def _entries(items: Sequence[Parameter | Folder], models: Sequence[str]) -> Iterator[str]:
    for item in items:
        if isinstance(item, Folder):
            if item.kind == "group":
                yield f"== {item.label} ==\n"
            yield from _entries(item.items, models)
        elif not {"invisible", "nolabel"} & set(item.flags):
            model = "".join(f"{title(model)} model: " for model in models if f"source_{model}_" in item.name)
            yield f"{item.label}:\n    #id: {item.name.removesuffix('#')}\n\n    {model}{item.help}\n"
