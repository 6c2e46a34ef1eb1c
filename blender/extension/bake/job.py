"""The long work, which touches none of Blender's data and so can have a thread of its own."""

import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpm_lite

from ..mistake import EXPECTED, in_words
from ..record import Record
from ..shot.painting import with_painted_sources_as_clouds
from ..shot.shot import Shot
from .claims import Claims

SLICE_SECONDS = 0.2
# Frames get dearer as material spreads, so only the last few say how long the rest will take.
TIMED_FRAMES = 10


class Job:
    """Work on the frames of a bake. It keeps the library's warnings for the panel."""

    def __init__(self, folder: Path, last_frame: int) -> None:
        self.folder, self.last_frame = folder, last_frame
        self.done: float | None = None
        """Frames, or None while it is getting ready."""
        self.error = ""
        self.warnings: list[str] = []
        self.stopping, self.aborting = threading.Event(), threading.Event()
        self.on_frame: Callable[[], None] = lambda: None
        self._finish_times: deque[tuple[float, float]] = deque(maxlen=TIMED_FRAMES)

    def run(self) -> None:
        try:
            with mpm_lite.forward_warnings(self.warn):
                self.work()
        except Exception as failure:
            self.fail(failure)

    def fail(self, failure: Exception) -> None:
        self.error = self.error or in_words(failure)
        if not isinstance(failure, EXPECTED):
            traceback.print_exception(failure)

    def work(self) -> None:
        raise NotImplementedError

    def warn(self, message: str) -> None:
        if (warning := in_words(message)) not in self.warnings:
            self.warnings.append(warning)

    def reach(self, frame: int) -> None:
        self.done = frame
        self._finish_times.append((frame, time.monotonic()))
        self.on_frame()

    def seconds_left(self) -> float | None:
        times, done = self._finish_times.copy(), self.done
        if not times or done is None or done <= times[0][0]:
            return None
        return (self.last_frame - done) * (time.monotonic() - times[0][1]) / (done - times[0][0])


class Simulating(Job):
    def __init__(self, folder: Path, shot: Shot, record: Record, options: dict[str, Any]) -> None:
        """`options` are those of `mpm_lite.Bake`."""
        super().__init__(folder, shot.last_frame)
        self.shot, self.record, self.options = shot, record, options

    def work(self) -> None:
        shot = with_painted_sources_as_clouds(self.shot.with_subframes())
        mpm_lite.with_cpu_fallback(lambda options: self.simulate(shot, options), self.options)

    def simulate(self, shot: Shot, options: dict[str, Any]) -> None:
        with mpm_lite.Bake(self.folder, *shot.for_core(), **options) as bake:
            # A take without claims counts as saved, so they come first.
            Claims.read(self.folder).write(self.folder)
            self.record.write(self.folder)
            start = bake.frame
            shot.feed(bake.simulation, start, is_first=True)
            self.reach(start)
            for frame in range(start + 1, shot.last_frame + 1):
                if self.stopping.is_set():
                    return
                shot.feed(bake.simulation, frame)
                while not (progress := bake.advance(SLICE_SECONDS)).frame_done:
                    if self.aborting.is_set():
                        return
                    self.done = frame - 1 + progress.fraction
                self.reach(frame)


class Meshing(Job):
    def __init__(self, folder: Path, last_frame: int, export: mpm_lite.Export, record: Record | None) -> None:
        """`record` is what holds once every frame is meshed."""
        super().__init__(folder, last_frame)
        self.export, self.record = export, record

    def work(self) -> None:
        try:
            for frame in range(self.last_frame + 1):
                if self.stopping.is_set():
                    return
                self.export.write_frame(frame)
                self.reach(frame)
            if self.record:
                self.record.write(self.folder)
        finally:
            del self.export
