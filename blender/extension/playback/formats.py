"""Which of a bake's files are played."""

from pathlib import Path
from typing import Any

import mpm_lite

from ..record import Record

FORMATS = {"POINTS": "ply", "SURFACE": "surface", "MESH": "mesh"}
"""The format that each kind of display plays."""
LAYERS = FORMATS | {"SECONDARY": "secondary"}
"""All that the graph can read. Saved files depend on the order."""


def displays(settings: Any) -> list[str]:
    """That of each material."""
    has_choice = len(settings.materials) > 1
    return [it.display if has_choice and it.display != "SOLVER" else settings.display for it in settings.materials]


def shown(settings: Any) -> dict[str, str]:
    """The format of each thing that is to be shown: the displays, "SECONDARY" and "VOLUME"."""
    formats = {display: FORMATS[display] for display in displays(settings) if display in FORMATS}
    formats |= {"SECONDARY": "secondary"} if settings.show_secondary else {}
    return formats | ({"VOLUME": "vdb"} if settings.show_volume else {})


def needs_own_surfaces(settings: Any) -> bool:
    """One surface around all the materials would have holes where some are taken out."""
    return {"SURFACE"} < set(displays(settings))


def lacking(settings: Any, folder: Path, last_frame: int) -> list[str]:
    """What is to be shown but is not in the bake."""

    def is_there(kind: str, format_name: str) -> bool:
        if kind == "SURFACE" and needs_own_surfaces(settings) and (it := Record.read(folder)) and not it.by_material:
            return False
        return all(mpm_lite.Cache.frame_path(folder, format_name, frame).exists() for frame in (0, last_frame))

    return [kind for kind, format_name in shown(settings).items() if not is_there(kind, format_name)]


def file_stem(layer: str) -> str:
    """What the names of its files start with. The graph adds the frame and the suffix."""
    return mpm_lite.Cache.frame_path("", LAYERS[layer], 0).name.partition(".")[0] if layer in LAYERS else ""
