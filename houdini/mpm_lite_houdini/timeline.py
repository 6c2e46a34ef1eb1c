"""A simulation that the playbar can be dragged through. Its frames are counted from 0."""

from typing import Any

import mpm_lite

from .cook_output import SECONDARY_KEYS
from .host import Host, collected_warnings
from .memory_cache import Frame, MemoryCache
from .settings import FrameInputs, Settings
from .shot import Shot

SLICE_SECONDS = 0.1
"""How long Esc can go unnoticed."""

_ENDLESS = 2**31


class Timeline:
    def __init__(self, host: Host, settings: Settings, options: dict[str, Any]) -> None:
        """`options` are those of a Simulation."""
        first = settings.inputs_at(host, 0)
        with collected_warnings() as warnings:
            self.shot = Shot(settings, first)
            self._scene = self.shot.scene(_ENDLESS, {})
        self.key = self.shot.key, options
        self.memory = MemoryCache()
        self._options = options
        self._simulation: mpm_lite.Simulation | None = None
        self._current_frame = 0
        self._is_partway = False
        self._digests = [first.digest]
        """The digest of each frame's inputs, as they were fed."""
        self._verified_frame = 0
        """The last frame up to which the digests are known to be the scene's."""
        self._latest = {0: first}
        self._warnings = {0: warnings}
        self._failure: tuple[int, str] | None = None
        self._secondary_keys: dict[str, Any] = {}

    def mark_unverified(self) -> None:
        """The animation may have been edited, so each frame is to be compared again before it is used."""
        self._verified_frame, self._latest = 0, {}

    def frame(self, host: Host, number: int) -> Frame:
        """Simulates as far as it has to. If the host interrupts, the next call carries on from there."""

        def reach(options: dict[str, Any]) -> Frame:
            if options["backend"] != self._options["backend"]:
                self.free_simulation()
                self._options = {**self._options, "backend": options["backend"]}
            return self._reach(host, number)

        return mpm_lite.with_cpu_fallback(reach, self._options)

    def secondary(self, host: Host, number: int, output: dict[str, Any]) -> mpm_lite.SecondaryParticles:
        """Each frame's come from the one before, so this goes on from the last that are in memory."""
        keys = {key: output[key] for key in SECONDARY_KEYS}
        if keys != self._secondary_keys:
            self._secondary_keys, self.memory.secondary = keys, {}
        self._verify(host, number)
        last = max((frame for frame in self.memory.secondary if frame <= number), default=0)
        if last not in self.memory.secondary:
            # Nothing is shed at the start frame.
            particles = self.frame(host, 0).particles
            self.memory.secondary[0] = self.simulation.secondary(None, {"secondary_amount": 0}, particles)
        shed = self.memory.secondary[last]
        for frame in range(last + 1, number + 1):
            host.report((frame - last - 1) / (number - last))
            particles = self.frame(host, frame).particles
            shed = self.memory.secondary[frame] = self.simulation.secondary(shed, keys, particles)
        return shed

    def _reach(self, host: Host, number: int) -> Frame:
        self._verify(host, number)
        budget = host.setting("cache_memory") * 2**20
        if number not in self.memory.frames:
            if self._failure is not None and number >= self._failure[0]:
                raise mpm_lite.SolverError(self._failure[1])
            self._go_near(number)
            first = self._current_frame
            while self._current_frame < number:
                self._step(host, done=self._current_frame - first, total=number - first)
                self._keep(host.setting("memory_checkpoint_every"))
                self.memory.trim(budget, number)
            if number not in self.memory.frames:
                self._keep(0)
        self.memory.trim(budget, number)
        return self.memory.frames[number]

    def warnings(self, last: int) -> list[str]:
        """The warnings of all frames up to that one."""
        return [message for number, messages in self._warnings.items() if number <= last for message in messages]

    @property
    def simulation(self) -> mpm_lite.Simulation:
        """At any frame. It makes surfaces and volumes from the particles of any other."""
        return self._simulation or self._restart(0)

    def free_simulation(self) -> None:
        """Frees the simulation, and keeps the frames."""
        if self._simulation is not None:
            self._simulation.close()
        self._simulation, self._is_partway = None, False

    def _verify(self, host: Host, number: int) -> None:
        # The frame that is asked for is always compared: it catches edits that left no other trace.
        last = min(number, len(self._digests) - 1)
        if last == number and 0 < number <= self._verified_frame:
            self._latest.pop(number, None)
            if self._inputs_at(host, number).digest != self._digests[number]:
                self.mark_unverified()
        for frame in range(self._verified_frame + 1, last + 1):
            host.report(frame / last)
            if self._inputs_at(host, frame).digest != self._digests[frame]:
                self._forget_from(frame)
                return
            self._verified_frame = frame

    def _forget_from(self, first: int) -> None:
        del self._digests[first:]
        self.memory.forget_from(first)
        self._warnings = {number: messages for number, messages in self._warnings.items() if number < first}
        self._failure = None
        if self._current_frame + self._is_partway >= first:
            self.free_simulation()

    def _go_near(self, number: int) -> None:
        """Puts the simulation as close before that frame as it can without stepping."""
        checkpoint = max((frame for frame in self.memory.checkpoints if frame <= number), default=0)
        if (
            self._simulation is None
            or self._current_frame < checkpoint
            or self._current_frame + self._is_partway > number
        ):
            self._restart(checkpoint)

    def _restart(self, frame: int) -> mpm_lite.Simulation:
        self.free_simulation()
        if frame:
            data = self.memory.checkpoints[frame]
            simulation = mpm_lite.Simulation.from_checkpoint(data, self._scene, self.shot.assets, **self._options)
        else:
            with collected_warnings() as warnings:
                simulation = mpm_lite.Simulation(self._scene, self.shot.assets, **self._options)
            self._warnings[0] = list(dict.fromkeys(self._warnings[0] + warnings))
        self._simulation, self._current_frame = simulation, frame
        return simulation

    def _step(self, host: Host, done: int, total: int) -> None:
        number = self._current_frame + 1
        host.report(done / total)
        with collected_warnings() as warnings:
            if not self._is_partway:
                self._feed(host, number)
                self._warnings[number] = []
            try:
                self._is_partway = True
                while not (progress := self.simulation.advance(SLICE_SECONDS)).frame_done:
                    host.report((done + progress.fraction) / total)
            except mpm_lite.Error as error:
                self.free_simulation()
                message = f"frame {self.shot.settings.start_frame + number}: {error}"
                # The same steps would fail the same way, and playback would take them again at every frame.
                if isinstance(error, mpm_lite.SolverError):
                    self._failure = number, message
                raise type(error)(message) from error
            finally:
                self._warnings[number] += warnings
        self._current_frame, self._is_partway = number, False

    def _feed(self, host: Host, number: int) -> None:
        before, after = self._inputs_at(host, number - 1), self._inputs_at(host, number)
        try:
            self.shot.feed(self.simulation, number - 1, before, after)
        except mpm_lite.InputError as error:
            self.free_simulation()
            raise mpm_lite.InputError(f"frame {self.shot.settings.start_frame + number}: {error}") from error
        if number < len(self._digests) and after.digest != self._digests[number]:
            self._forget_from(number)
        self._digests[number : number + 1] = [after.digest]
        self._verified_frame = min(max(self._verified_frame, number), len(self._digests) - 1)

    def _keep(self, checkpoint_every: int) -> None:
        number, simulation = self._current_frame, self.simulation
        stats = simulation.stats()
        self.memory.frames[number] = Frame(simulation.particles(), stats["steps"], mpm_lite.rigid_bodies(stats))
        if checkpoint_every and number % checkpoint_every == 0:
            self.memory.checkpoints[number] = simulation.checkpoint()

    def _inputs_at(self, host: Host, number: int) -> FrameInputs:
        """Reading a frame cooks the nodes upstream, so the last is kept for the step that starts there."""
        inputs = self._latest.get(number) or self.shot.settings.inputs_at(host, number)
        self._latest = {number: inputs, **{key: item for key, item in self._latest.items() if key == number - 1}}
        return inputs
