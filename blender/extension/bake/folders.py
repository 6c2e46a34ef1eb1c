"""Where bakes lie: CACHE/FILE/SOLVER/TIME. A file removes only the bakes that it made."""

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

from ..record import FILE_NAME, Record
from . import claims
from .claims import Claims, relative_path

STAMP = "%Y%m%d-%H%M%S"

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


def fresh(parent: Path, stamp: str = "") -> Path:
    """A path for a bake, named after the time unless there is a `stamp`. Later ones sort later."""
    stamp = stamp or datetime.datetime.now(datetime.timezone.utc).strftime(STAMP)
    paths = (parent / (f"{stamp}-{count:02}" if count else stamp) for count in itertools.count())
    path = next(path for path in paths if path not in used and not os.path.exists(path))  # noqa: PTH110 It never raises.
    used.add(path)
    return path


def is_open(blend: Path) -> bool:
    return bool(bpy.data.filepath) and blend == Path(bpy.data.filepath).resolve()


def other_owner(folder: Path) -> Path | None:
    """The other file that made this bake and may still play it, as after Save As."""
    record = Record.read(folder)
    owner = (folder / record.blend).resolve() if record and record.blend else None
    return owner if owner and owner.exists() and not is_open(owner) else None


def remove(folder: Path) -> None:
    """Leaves any file that a bake did not write, and with it the folder."""
    mpm_lite.Cache.clear(folder)
    for name in (FILE_NAME, claims.FILE_NAME):
        (folder / name).unlink(missing_ok=True)
    remove_if_empty(folder)


def remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for level in (folder, *folder.parents[:2]):
            level.rmdir()


def copy(folder: Path) -> Path:
    """A new take with the same frames. They are hard links where the disk has those, so they take no more space."""
    target = fresh(folder.parent)

    def link(source: str, destination: str) -> None:
        try:
            os.link(source, destination)
        except OSError:
            shutil.copy2(source, destination)

    try:
        shutil.copytree(folder, target, copy_function=link)
        Claims().write(target)
    except OSError:
        shutil.rmtree(target, ignore_errors=True)
        raise
    return target


def move_to_solver_folder(folder: Path, solver: Any, blend: str) -> Path:
    """Moves a bake that was made before the file had a name to where it now belongs."""
    record = Record.read(folder)
    if not (blend and record) or record.blend or mpm_lite.Cache.status(folder).is_baking:
        return folder
    target, wanted_by = fresh(solver_folder(solver, blend), folder.name), Claims.read(folder)
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(folder, target)
    replace(record, blend=relative_path(blend, target)).write(target)
    wanted_by.write(target)
    remove_if_empty(folder.parent)
    return target
