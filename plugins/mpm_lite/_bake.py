"""A simulation together with the folder that its frames go to."""

import ctypes
import os
import threading

from ._assets import Assets
from ._calls import Handle, call
from ._errors import DeviceError, InputError, SolverError, WriteError
from ._scene import Scene
from ._simulation import SLICE_SECONDS, Backend, Progress, Simulation, creation_arguments


class Bake:
    """Writes each frame while the next is computed. No other bake can use the folder until this one is closed."""

    simulation: Simulation
    """To feed and to read. Advance it through the bake, or its frames are not written."""

    def __init__(
        self,
        folder: str | os.PathLike[str],
        scene: Scene,
        assets: Assets | None = None,
        *,
        resume: bool = False,
        backend: Backend = "auto",
        threads: int | None = None,
        memory_limit: int | None = None,
        profile: bool = False,
    ) -> None:
        """Starts at frame 0 in place of an earlier bake, or with `resume` at the folder's newest whole checkpoint.

        Raises InputError, and leaves the folder as it is, if the scene has a mistake, another bake is writing there,
        the scene reads a file that the bake would replace, or the physics has changed since the bake to be resumed.
        """
        cache, simulation = ctypes.c_void_p(), ctypes.c_void_p()
        options = {"backend": backend, "threads": threads, "memory_limit": memory_limit, "profile": profile}
        arguments = os.fspath(folder), *creation_arguments(scene, assets, **options), resume
        call("mpm_lite_cache_open", *arguments, ctypes.byref(cache), ctypes.byref(simulation))
        self._cache = Handle.adopt("cache", cache)
        self.simulation = Simulation._around(Handle.adopt("simulation", simulation))
        self._is_sound = True
        self._advancing = threading.Lock()
        try:
            self._queue_frame()
        except BaseException:
            self._abandon()
            raise

    @property
    def frame(self) -> int:
        """The last frame that was finished."""
        return int(self.simulation.stats()["frame"])

    def advance(self, budget_seconds: float) -> Progress:
        """Works towards the next frame for about this long, and starts to write it if it is done."""
        # Another thread could begin the next frame before this one is written.
        if not self._advancing.acquire(blocking=False):
            raise InputError("another thread is advancing this bake")
        try:
            progress = self.simulation.advance(budget_seconds)
            if progress.frame_done:
                self._queue_frame()
        except (DeviceError, SolverError, WriteError):
            self._is_sound = False
            raise
        finally:
            self._advancing.release()
        return progress

    def advance_frame(self) -> None:
        """Finishes the next frame, and starts to write it."""
        while not self.advance(SLICE_SECONDS).frame_done:
            pass

    def wait(self) -> None:
        """Waits until the finished frames are on the disk."""
        call("mpm_lite_cache_wait", self._cache)

    def close(self) -> None:
        """Waits for the files, frees the simulation and unlocks the folder.

        It writes a checkpoint first, unless a frame is partway or the run has failed.
        """
        try:
            if self._is_sound:
                call("mpm_lite_cache_finish", self._cache, self.simulation._handle)
        finally:
            self._abandon()

    def __enter__(self) -> "Bake":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _queue_frame(self) -> None:
        call("mpm_lite_cache_queue_frame", self._cache, self.simulation._handle)

    def _abandon(self) -> None:
        self._is_sound = False
        self._cache.close()
        self.simulation.close()
