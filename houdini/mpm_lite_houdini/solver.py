"""What one node remembers between cooks."""

from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Any

import mpm_lite

from . import disk
from .cook_output import (
    CookOutput,
    OutputOptions,
    Subframe,
    Surface,
    arrays_of,
    particles_at,
    secondary_arrays,
    secondary_at,
    surface_at,
)
from .host import Host, collected_warnings, warn
from .rigid_points import rigid_points
from .settings import Settings
from .shot import Shot
from .timeline import Timeline
from .upstream import StartInputs


class Solver:
    """Houdini does not say why it cooks a node, so this works out whether anything has been edited."""

    def __init__(self) -> None:
        self.timeline: Timeline | None = None
        self._compared: Shot | None = None
        self._start = StartInputs()
        self._last_cook: tuple[object, ...] = (None,) * 5

    def cook(self, host: Host, frame: float, edits: tuple[Hashable, Hashable], scratch: Path) -> CookOutput:
        """The two `edits` change when a node upstream is edited, and when this one is."""
        options, is_loading = OutputOptions.of(host), host.setting("loadfromdisk")
        if self._may_be_edited(frame, (options, is_loading), host.start_frame, *edits):
            self._start = StartInputs()
            if self.timeline is not None:
                self.timeline.mark_unverified()
        if frame == host.start_frame:
            self._start = StartInputs()
        if is_loading:
            return disk.load(host, frame, options, lambda: self._shot_to_compare(host))
        return _cook_output(
            host, self._matching_timeline(host), Subframe.at(frame - host.start_frame), options, scratch
        )

    def bake(self, host: Host, *, resume: bool) -> None:
        if self.timeline is not None:
            self.timeline.free_simulation()
        mpm_lite.with_cpu_fallback(partial(disk.bake, host), {**_simulation_options(host), "resume": resume})

    def _may_be_edited(self, frame: float, view: object, start: int, upstream: Hashable, own: Hashable) -> bool:
        last_frame, last_view, last_start, last_upstream, last_own = self._last_cook
        self._last_cook = frame, view, start, upstream, own
        # A cook at the same frame has some edit for its cause, unless that was only a change of the output options.
        return (start, upstream) != (last_start, last_upstream) or (
            view == last_view and (frame == last_frame or own != last_own)
        )

    def _shot_to_compare(self, host: Host) -> Shot:
        settings = Settings(host, self._start)
        first = settings.inputs_at(host, 0)
        if self._compared is None or self._compared.key != Shot.key_of(settings, first):
            # Its warnings are about simulating, which a loaded bake does not do.
            with collected_warnings():
                self._compared = Shot(settings, first)
        return self._compared

    def _matching_timeline(self, host: Host) -> Timeline:
        settings, simulation_options = Settings(host, self._start), _simulation_options(host)
        if self.timeline is not None and self.timeline.key != (
            Shot.key_of(settings, settings.inputs_at(host, 0)),
            simulation_options,
        ):
            self.timeline.free_simulation()
            self.timeline = None
        self.timeline = self.timeline or Timeline(host, settings, simulation_options)
        return self.timeline


def _simulation_options(host: Host) -> dict[str, Any]:
    threads, memory_limit = host.setting("threads") or None, round(host.setting("memory_limit") * 1e9) or None
    return {"backend": host.setting("backend"), "threads": threads, "memory_limit": memory_limit}


def _cook_output(
    host: Host, timeline: Timeline, subframe: Subframe, options: OutputOptions, scratch: Path
) -> CookOutput:
    # They come first, since they need each frame up to this one, and the memory may not hold them all.
    shed = timeline.secondary(host, subframe.nearest, options.output) if options.secondary else None
    frames = {number: timeline.frame(host, number) for number in sorted({subframe.nearest, subframe.other})}
    for message in timeline.warnings(subframe.nearest):
        warn(message)
    nearest, shot = frames[subframe.nearest], timeline.shot
    time_scale = host.value("timescale", host.start_frame + subframe.nearest)
    seconds, particles, surface, volumes = time_scale / host.fps, None, None, None
    if options.particles:
        other = arrays_of(frames[subframe.other].particles)
        particles = particles_at(subframe, arrays_of(nearest.particles), other, seconds, shot.attribute_map, options)
    if options.surface:
        mesh = timeline.simulation.surface(options.output, nearest.particles)
        surface = surface_at(
            subframe, Surface(arrays_of(mesh), mesh.triangles, mesh.normals), seconds, shot.attribute_map
        )
    if options.volumes:
        # Houdini reads the file once, so packing it would only cost time.
        timeline.simulation.export(
            scratch, 0, {**options.output, "formats": ["vdb"], "compress": False}, nearest.particles
        )
        volumes = mpm_lite.Cache.frame_path(scratch, "vdb", 0)
    secondary = None if shed is None else secondary_at(subframe, secondary_arrays(shed), seconds, shot.attribute_map)
    bodies = rigid_points(nearest.rigid_bodies, frames[subframe.other].rigid_bodies, abs(subframe.offset))
    detail = {**shot.detail, "timescale": time_scale, "substepcount": nearest.steps}
    return CookOutput(particles, surface, volumes, detail, bodies if options.rigid_bodies else None, secondary)
