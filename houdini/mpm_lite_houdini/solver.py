"""What one node remembers between cooks."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import mpm_lite

from . import disk
from .host import Host, collected_warnings, warn
from .picture import Instant, Picture, Wishes, arrays_of, particles_at, surface_at
from .settings import Settings, StartGeometry
from .shot import Shot
from .timeline import Timeline


class Solver:
    """Houdini does not say why it cooks a node, so this works out whether anything has been edited."""

    def __init__(self) -> None:
        self.timeline: Timeline | None = None
        self._compared: Shot | None = None
        self._start_geometry: StartGeometry = {}
        self._last_cook: tuple[object, ...] = (None,) * 5

    def cook(self, host: Host, frame: float, edits: tuple[Hashable, Hashable], scratch: Path) -> Picture:
        """The two `edits` change when a node upstream is edited, and when this one is."""
        wishes, is_loading = Wishes.of(host), host.setting("loadfromdisk")
        if self._may_be_edited(frame, (wishes, is_loading), host.start_frame, *edits):
            self._start_geometry.clear()
            if self.timeline is not None:
                self.timeline.doubt()
        if frame == host.start_frame:
            self._start_geometry.clear()
        if is_loading:
            return disk.load(host, frame, wishes, lambda: self._shot_to_compare(host))
        return _picture(host, self._fitting_timeline(host), Instant.at(frame - host.start_frame), wishes, scratch)

    def bake(self, host: Host, *, resume: bool) -> None:
        if self.timeline is not None:
            self.timeline.park()
        disk.bake(host, _options(host), resume=resume)

    def _may_be_edited(self, frame: float, view: object, start: int, upstream: Hashable, own: Hashable) -> bool:
        last_frame, last_view, last_start, last_upstream, last_own = self._last_cook
        self._last_cook = frame, view, start, upstream, own
        # A cook at the same frame has some edit for its cause, unless that was only a wish for other output.
        return (start, upstream) != (last_start, last_upstream) or (
            view == last_view and (frame == last_frame or own != last_own)
        )

    def _shot_to_compare(self, host: Host) -> Shot:
        settings = Settings(host, self._start_geometry)
        first = settings.moment(host, 0)
        if self._compared is None or self._compared.key != Shot.key_of(settings, first):
            # Its warnings are about simulating, which a loaded bake does not do.
            with collected_warnings():
                self._compared = Shot(settings, first)
        return self._compared

    def _fitting_timeline(self, host: Host) -> Timeline:
        settings, options = Settings(host, self._start_geometry), _options(host)
        if self.timeline is not None and self.timeline.key != (
            Shot.key_of(settings, settings.moment(host, 0)),
            options,
        ):
            self.timeline.park()
            self.timeline = None
        self.timeline = self.timeline or Timeline(host, settings, options)
        return self.timeline


def _options(host: Host) -> dict[str, Any]:
    return {"backend": host.setting("backend"), "threads": host.setting("threads") or None}


def _picture(host: Host, timeline: Timeline, instant: Instant, wishes: Wishes, scratch: Path) -> Picture:
    frames = {number: timeline.frame(host, number) for number in sorted({instant.nearest, instant.other})}
    for message in timeline.warnings(instant.nearest):
        warn(message)
    nearest, shot = frames[instant.nearest], timeline.shot
    time_scale = host.value("timescale", host.start_frame + instant.nearest)
    seconds, particles, surface, volumes = time_scale / host.fps, None, None, None
    if wishes.particles:
        other = arrays_of(frames[instant.other].particles)
        particles = particles_at(instant, arrays_of(nearest.particles), other, seconds, shot.legend)
    if wishes.surface:
        mesh = timeline.simulation.surface(wishes.output, nearest.particles)
        surface = surface_at(instant, arrays_of(mesh), mesh.triangles, seconds, shot.legend)
    if wishes.volumes:
        # Houdini reads the file once, so packing it would only cost time.
        timeline.simulation.export(
            scratch, 0, {**wishes.output, "formats": ["vdb"], "compress": False}, nearest.particles
        )
        volumes = mpm_lite.Cache.frame_path(scratch, "vdb", 0)
    return Picture(particles, surface, volumes, {**shot.detail, "timescale": time_scale, "substepcount": nearest.steps})
