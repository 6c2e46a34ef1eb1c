"""Where bakes lie: CACHE/FILE/SOLVER/TIME. A file changes and removes only the bakes that it made."""

import contextlib
import datetime
import itertools
import os
import re
import secrets
import shutil
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

import mpm_lite

from .. import playback
from ..record import FILE_NAME, Record

# Keeps unsaved files apart. It is drawn anew for each file that is opened.
unsaved_name = ""
# Blender keeps what it has read from a path, so none is used twice.
used: set[Path] = set()


def begin_file() -> None:
    global unsaved_name
    unsaved_name = f"untitled-{secrets.token_hex(4)}"


def solvers() -> list[Any]:
    return [obj for obj in bpy.data.objects if obj.mpm_lite.uid and obj.is_editable]


def safe_name(name: str) -> str:
    """A folder's name on any system. Two names never give the same, even where case is ignored."""
    words = re.sub(r"\W+", "_", name).strip("_")[:40]
    return f"{words}-{zlib.crc32(name.encode(errors='replace')) >> 8:06x}".lstrip("-")


def solver_folder(solver: Any, blend: str) -> Path:
    """The folder for a solver's bakes, if its file is `blend`."""
    cache = solver.mpm_lite.cache_folder or "//"
    base = Path(blend).parent if blend else Path(bpy.app.tempdir)
    if cache.startswith("//"):
        cache = cache[2:].replace("\\", "/") if blend else "mpm_cache"
    file = safe_name(Path(blend).stem) if blend else unsaved_name
    return (base / Path(cache).expanduser() / file / safe_name(solver.name)).resolve()


def fresh(parent: Path) -> Path:
    """A path for a bake. Later ones sort later."""
    stamp = datetime.datetime.now(datetime.timezone.utc).strftime("%Y%m%d-%H%M%S")
    paths = (parent / (f"{stamp}-{count:02}" if count else stamp) for count in itertools.count())
    path = next(path for path in paths if path not in used and not os.path.exists(path))  # noqa: PTH110 It never raises.
    used.add(path)
    return path


def relative_path(blend: str, folder: Path) -> str:
    """The path from a bake to its .blend file, for its record. It is relative, so that a project can be moved whole."""
    try:
        return Path(os.path.relpath(Path(blend).resolve(), folder)).as_posix() if blend else ""
    except ValueError:
        return blend


def other_owner(folder: Path) -> Path | None:
    """The other file that made this bake and may still play it, as after Save As."""
    record = Record.read(folder)
    owner = (folder / record.blend).resolve() if record and record.blend else None
    is_this_file = bpy.data.filepath and owner == Path(bpy.data.filepath).resolve()
    return owner if owner and owner.exists() and not is_this_file else None


def is_disposable(folder: Path, solver: Any) -> bool:
    """Whether this file made the bake, and no other solver plays it."""
    others = (other for other in solvers() if other != solver and other.users_scene)
    is_shared = any(playback.folder_of(other) == folder for other in others)
    return Record.read(folder) is not None and not other_owner(folder) and not is_shared


def remove(folder: Path) -> None:
    """Leaves any file that a bake did not write, and with it the folder."""
    mpm_lite.Cache.clear(folder)
    (folder / FILE_NAME).unlink(missing_ok=True)
    remove_if_empty(folder)


def remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for level in (folder, *folder.parents[:2]):
            level.rmdir()


def find_again(solver: Any) -> None:
    """Plays its newest bake if the one it names is gone, as after undo, a crash or a bake that was not saved."""
    folder = playback.folder_of(solver)
    if folder and mpm_lite.Cache.status(folder).last_frame is not None:
        return
    paths = solver_folder(solver, bpy.data.filepath).glob(f"*/{FILE_NAME}")
    for found in sorted(paths, key=lambda it: it.parent.name, reverse=True):
        record = Record.read(found.parent)
        if record and record.solver == solver.mpm_lite.uid and not other_owner(found.parent):
            playback.play(solver, found.parent)
            return


def move_to_solver_folder(folder: Path, solver: Any, blend: str) -> Path:
    """Moves a bake that was made before the file had a name to where it now belongs."""
    record = Record.read(folder)
    if not (blend and record) or record.blend or mpm_lite.Cache.status(folder).is_baking:
        return folder
    target = fresh(solver_folder(solver, blend))
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(folder, target)
    replace(record, blend=relative_path(blend, target)).write(target)
    remove_if_empty(folder.parent)
    return target
