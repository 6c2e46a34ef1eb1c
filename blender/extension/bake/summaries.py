"""What the panel lists about a solver's takes."""

import datetime
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mpm_lite

from .. import playback
from ..record import Record
from . import folders, takes
from .claims import Claims


@dataclass(frozen=True)
class Summary:
    folder: Path
    frames: range
    """The scene's frames that it has."""
    file_sizes: dict[tuple[int, int], int]
    """In bytes, by device and inode, since a take that is meshed again shares files with the one before."""
    is_kept: bool
    is_saved: bool
    is_played: bool
    owner: Path | None
    """The other file that made it."""

    @property
    def label(self) -> str:
        """When it was baked, in local time."""
        try:
            baked = datetime.datetime.strptime("-".join(self.folder.name.split("-")[:2]), folders.STAMP)
        except ValueError:
            return self.folder.name
        return baked.replace(tzinfo=datetime.timezone.utc).astimezone().strftime("%d %b %H:%M:%S")


def of(solver: Any) -> list[Summary]:
    """The newest first."""
    playing, summaries = playback.folder_of(solver), []
    for folder in takes.of(solver):
        record, last_frame = Record.read(folder), mpm_lite.Cache.status(folder).last_frame
        if record and last_frame is not None:
            frames = range(record.first_frame, record.first_frame + last_frame + 1)
            sizes, owner = file_sizes(folder, folder.stat().st_mtime_ns), folders.other_owner(folder)
            claims = Claims.read(folder)
            summaries.append(Summary(folder, frames, sizes, claims.is_kept, claims.is_saved, folder == playing, owner))
    return summaries


def disk_bytes(*summaries: Summary) -> int:
    return sum({file: size for summary in summaries for file, size in summary.file_sizes.items()}.values())


@functools.lru_cache(maxsize=64)
def file_sizes(folder: Path, _changed: int) -> dict[tuple[int, int], int]:
    """Every file arrives by being renamed, so the sizes hold until the folder's own time changes."""
    sizes = {}
    for path in folder.iterdir():
        try:
            status = path.stat()
        except OSError:
            # A bake that is running has renamed it.
            continue
        # Some network drives have no inodes.
        sizes[status.st_dev, status.st_ino or hash(path)] = status.st_size
    return sizes
