"""A running simulation: feeding it, advancing it and reading its results."""

import ctypes
import json
import os
from collections.abc import Mapping
from contextlib import closing
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._assets import Assets, assets_handle
from ._calls import Handle, call, call_for_json
from ._feed import feed_json
from ._output import (
    Mesh,
    Particles,
    SecondaryParticles,
    Volume,
    frame_number,
    handle_of,
    output_json,
    read_mesh,
    read_particles,
    read_secondary,
    read_volume,
)
from ._scene import Scene, plain, scene_handle

Backend = Literal["auto", "cpu", "gpu"]

# Python sees Ctrl-C only between calls into the library.
SLICE_SECONDS = 0.2


class Progress(NamedTuple):
    """How far the frame that is being worked on has come."""

    frame_done: bool
    fraction: float


def creation_arguments(scene: Scene, assets: Assets | None, **options: object) -> tuple[object, ...]:
    """The arguments that every way to make a simulation takes."""
    return scene_handle(scene), assets_handle(assets), json.dumps(plain(options, ""))


class Simulation:
    """Starts at frame 0. Its memory, on the GPU too, is freed when it is closed or collected."""

    def __init__(
        self,
        scene: Scene,
        assets: Assets | None = None,
        *,
        backend: Backend = "auto",
        threads: int | None = None,
        memory_limit: int | None = None,
        profile: bool = False,
    ) -> None:
        """Fills the scene's sources. "auto" takes a hardware GPU if there is one, and `threads` defaults to all.

        Advancing raises SolverError before the whole process holds `memory_limit` bytes, or meets the system's limit.
        With `profile`, a GPU times its kernels for the statistics.
        """
        arguments = creation_arguments(
            scene, assets, backend=backend, threads=threads, memory_limit=memory_limit, profile=profile
        )
        self._handle = Handle("simulation", "mpm_lite_simulation_create", *arguments)

    @classmethod
    def from_checkpoint(
        cls,
        checkpoint: bytes,
        scene: Scene,
        assets: Assets | None = None,
        *,
        backend: Backend = "auto",
        threads: int | None = None,
        memory_limit: int | None = None,
        profile: bool = False,
    ) -> "Simulation":
        """Stands where `checkpoint()` was called. Raises InputError if it is damaged, or the physics has changed."""
        data = np.frombuffer(checkpoint, np.uint8)
        arguments = (
            *creation_arguments(
                scene, assets, backend=backend, threads=threads, memory_limit=memory_limit, profile=profile
            ),
            data.ctypes,
            len(data),
        )
        return cls._around(Handle("simulation", "mpm_lite_simulation_from_checkpoint", *arguments))

    @classmethod
    def _around(cls, handle: Handle) -> "Simulation":
        simulation = cls.__new__(cls)
        simulation._handle = handle
        return simulation

    def checkpoint(self) -> bytes:
        """The state, to come back to with `from_checkpoint`. Raises InputError while a frame is partway."""
        data, count = ctypes.c_void_p(), ctypes.c_size_t()
        with closing(Handle("checkpoint", "mpm_lite_simulation_read_checkpoint", self._handle)) as handle:
            call("mpm_lite_checkpoint_get_bytes", handle, ctypes.byref(data), ctypes.byref(count))
            # ctypes.string_at stops at 2 GB.
            return bytes((ctypes.c_char * count.value).from_address(data.value or 0))

    def feed(
        self,
        frame: int,
        objects: Mapping[str, Mapping[str, Any]] | None = None,
        assets: Assets | None = None,
        *,
        gravity: ArrayLike | None = None,
        time_scale: float | None = None,
    ) -> None:
        """Says how things are at `frame`. What is left out stays as it is, and a refused call changes nothing.

        If `frame` is the next one, things travel there as it is simulated. If it is the one that the simulation stands
        at, they jump there: do that first, and again after resuming.

        `objects` holds, for each name, any of `matrix`, `active`, `velocity` (of an emitter) and `strength` (of a
        force). Each mesh, cloud and grid in `assets` takes the place of the one that the scene knows by that name.
        """
        values = feed_json({"gravity": gravity, "time_scale": time_scale, "objects": objects})
        call("mpm_lite_simulation_feed", self._handle, frame_number(frame), values, assets_handle(assets))

    def advance(self, budget_seconds: float) -> Progress:
        """Works towards the next frame for about this long. Other Python threads run meanwhile."""
        done, fraction = ctypes.c_bool(), ctypes.c_double()
        call("mpm_lite_simulation_advance", self._handle, budget_seconds, ctypes.byref(done), ctypes.byref(fraction))
        return Progress(done.value, fraction.value)

    def advance_frame(self) -> None:
        """Finishes the next frame."""
        while not self.advance(SLICE_SECONDS).frame_done:
            pass

    def stats(self) -> dict[str, Any]:
        """The statistics of the last finished frame, with the keys of stats.jsonl."""
        return call_for_json("mpm_lite_simulation_read_stats", self._handle)

    def particles(self) -> Particles:
        """The particles as they are now. Raises InputError while a frame is partway."""
        return read_particles(self._handle)

    def volume(self) -> Volume:
        """The density and velocity grids as they are now. Raises InputError while a frame is partway."""
        return read_volume(self._handle)

    def surface(self, output: Mapping[str, Any] | None = None, particles: Particles | None = None) -> Mesh:
        """The closed surface around the particles as they are now, or around `particles` of an earlier frame.

        `output` has keys of a scene's `output`, which replace this scene's.
        """
        return read_mesh("mpm_lite_simulation_read_surface", self._handle, handle_of(particles), output_json(output))

    def mesh(self, particles: Particles | None = None) -> Mesh:
        """The sources' own meshes, carried along by the particles as they are now, or by those of an earlier frame."""
        return read_mesh("mpm_lite_simulation_read_mesh", self._handle, handle_of(particles))

    def secondary(
        self,
        before: SecondaryParticles | None = None,
        output: Mapping[str, Any] | None = None,
        particles: Particles | None = None,
    ) -> SecondaryParticles:
        """Spray, foam, bubbles, dust and debris: `before` moved on by a frame, and those that the particles shed.

        `before` is what this gave for the frame before, or None to start with none. See `surface` for the others.
        """
        return read_secondary(self._handle, particles, before, output_json(output))

    def export(
        self,
        folder: str | os.PathLike[str],
        frame: int,
        output: Mapping[str, Any] | None = None,
        particles: Particles | None = None,
    ) -> None:
        """Writes one frame's files to a folder that is no cache, with `frame` in their names. See `surface`."""
        arguments = handle_of(particles), output_json(output), os.fspath(folder), frame_number(frame)
        call("mpm_lite_simulation_export", self._handle, *arguments)

    def close(self) -> None:
        """Frees the simulation. Particles and volumes that were read from it stay valid."""
        self._handle.close()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
