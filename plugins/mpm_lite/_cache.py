"""Writing frames to disk, as the command line does."""

import json
import math
import os
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from ._assets import Assets, assets_handle
from ._calls import Handle, call, call_for_json, expect
from ._errors import InputError
from ._output import frame_number
from ._scene import Scene, scene_handle
from ._simulation import Simulation

# The stem and the suffix of a frame's file, in each of `output.formats`.
_FRAME_FILES = {
    "ply": ("particles", "ply"),
    "bgeo": ("particles", "bgeo.sc"),
    "vdb": ("density", "vdb"),
    "surface": ("surface", "ply"),
    "level_set": ("level_set", "vdb"),
    "mesh": ("mesh", "ply"),
    "secondary": ("secondary", "ply"),
    "usd": ("shot", "usdc"),
}


@dataclass(frozen=True)
class CacheStatus:
    """What a cache folder holds."""

    last_frame: int | None
    """The last frame that has all its files."""
    checkpoint: int | None
    """The frame of the newest checkpoint."""
    is_baking: bool
    """Whether a bake is writing there now, from this process or another."""


class Cache:
    """A folder that receives the frames of one bake, in the formats that the scene asks for."""

    def __init__(self, folder: str | os.PathLike[str], scene: Scene) -> None:
        """Makes the folder if need be, and removes what an earlier bake wrote there.

        Create the simulation first, so that a mistake in the scene does not cost the earlier bake.
        """
        self._handle = Handle("cache", "mpm_lite_cache_create", os.fspath(folder), scene_handle(scene))

    def write_frame(self, simulation: Simulation) -> None:
        """Writes the simulation's last finished frame. Raises InputError while a frame is partway."""
        call("mpm_lite_cache_write_frame", self._handle, expect(simulation, Simulation, "simulation")._handle)

    def close(self) -> None:
        """Unlocks the folder for other processes."""
        self._handle.close()

    @staticmethod
    def status(folder: str | os.PathLike[str]) -> CacheStatus:
        """Looks at a folder, which need not exist, without disturbing a bake. It is quick enough to poll."""
        status = call_for_json("mpm_lite_cache_status", os.fspath(folder))
        return CacheStatus(status["last_frame"], status["checkpoint"], status["is_baking"])

    @staticmethod
    def info(folder: str | os.PathLike[str]) -> dict[str, Any]:
        """What `mpm-lite info --json` prints. Raises InputError if the folder holds no finished frame."""
        return call_for_json("mpm_lite_cache_info", os.fspath(folder))

    @staticmethod
    def frame_path(folder: str | os.PathLike[str], format_name: str, frame: int) -> Path:
        """Where a bake or an export puts a frame in one of `output.formats`. The file need not exist."""
        if format_name not in _FRAME_FILES:
            raise InputError(f'"{format_name}" is none of the formats: {", ".join(_FRAME_FILES)}')
        stem, suffix = _FRAME_FILES[format_name]
        return Path(folder, f"{stem}.{frame_number(frame):04}.{suffix}")

    @staticmethod
    def stats(folder: str | os.PathLike[str], frame: int) -> dict[str, Any]:
        """A baked frame's line of stats.jsonl. Raises InputError if there is none."""
        path, wanted = Path(folder, "stats.jsonl"), frame_number(frame)
        try:
            with path.open("rb") as file:
                # By bisection, since a host asks for each frame in turn.
                offsets = range(path.stat().st_size)
                stats = _line_from(file, bisect_left(offsets, wanted, key=lambda at: _line_from(file, at)["frame"]))
        except OSError as cause:
            raise InputError(f"frame {frame} of {path} cannot be read: {cause}") from cause
        if stats["frame"] != wanted:
            raise InputError(f"frame {frame} of {path} cannot be read: it has no such line")
        return stats

    @staticmethod
    def all_stats(folder: str | os.PathLike[str]) -> list[dict[str, Any]]:
        """The lines of all baked frames, in order. Raises InputError if stats.jsonl cannot be read."""
        path = Path(folder, "stats.jsonl")
        try:
            with path.open("rb") as file:
                return list(_whole_lines(file))
        except OSError as cause:
            raise InputError(f"{path} cannot be read: {cause}") from cause

    @staticmethod
    def write_record(path: str | os.PathLike[str], version: int, values: Mapping[str, Any]) -> None:
        """Writes a host's own JSON file, with `version` as its `mpm_lite_format`. No reader sees it half written."""
        path = Path(path)
        unfinished = path.with_name(f".{path.name}")
        unfinished.write_text(json.dumps({"mpm_lite_format": version, **values}), "utf-8")
        unfinished.replace(path)

    @staticmethod
    def changes(folder: str | os.PathLike[str], scene: Scene, assets: Assets | None = None) -> list[str]:
        """Why the folder's frames are not what this scene would give. Empty if the cache is up to date, or empty."""
        arguments = os.fspath(folder), scene_handle(scene), assets_handle(assets)
        return list(call_for_json("mpm_lite_cache_changes", *arguments)["changes"])

    @staticmethod
    def clear(folder: str | os.PathLike[str]) -> None:
        """Removes what bakes wrote to the folder, and nothing else. Raises InputError while a bake is writing there."""
        call("mpm_lite_cache_clear", os.fspath(folder))


def _line_from(file: BinaryIO, offset: int) -> dict[str, Any]:
    """The first whole line of statistics that starts at `offset` or later. Past the last, the frame is infinite."""
    file.seek(max(offset - 1, 0))
    if offset:
        file.readline()
    return next(_whole_lines(file), {"frame": math.inf})


def _whole_lines(file: BinaryIO) -> Iterator[dict[str, Any]]:
    for line in file:
        with suppress(ValueError):
            stats = json.loads(line)
            if isinstance(stats, dict) and isinstance(stats.get("frame"), int):
                yield stats
