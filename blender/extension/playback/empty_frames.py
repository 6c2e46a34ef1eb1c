"""Finds the frames of a bake whose file has no vertices."""

import functools
import re
from collections.abc import Collection
from pathlib import Path

import mpm_lite

from .formats import LAYERS

# Enough for the start of a PLY header, which names the vertices first.
HEADER_BYTES = 1024


def flags(folder: Path, format_name: str, last_frame: int) -> list[bool]:
    """One for each frame. This is asked again and again as a bake grows, so each file is read only once."""
    try:
        written = mpm_lite.Cache.frame_path(folder, format_name, 0).stat().st_mtime_ns
    except OSError:
        return [False]
    known = flags_so_far(folder, format_name, written)
    for frame in range(len(known), last_frame + 1):
        try:
            known.append(is_empty(mpm_lite.Cache.frame_path(folder, format_name, frame)))
        except OSError:
            # It may yet be meshed. Until then the modifier is right to report it.
            return [*known, False]
    return known[: last_frame + 1]


def layer_bits(folder: Path, layers: Collection[str], last_frame: int) -> list[int]:
    """A number for each frame, with a bit for each of these layers whose file is empty."""
    bits = [0] * (last_frame + 1)
    for place, (layer, format_name) in enumerate(LAYERS.items()):
        for frame, flag in enumerate(flags(folder, format_name, last_frame) if layer in layers else ()):
            bits[frame] |= flag << place
    return bits


@functools.lru_cache(maxsize=64)
def flags_so_far(_folder: Path, _format_name: str, _written: int) -> list[bool]:
    """The list that `flags` adds to. A bake that is written over another gets a new one."""
    return []


def forget() -> None:
    """For when files have been written again, since some may have been read before their turn."""
    flags_so_far.cache_clear()


def is_empty(path: Path) -> bool:
    with path.open("rb") as file:
        return re.search(rb"^element vertex 0$", file.read(HEADER_BYTES), re.MULTILINE) is not None
