"""The rows of the table. Each is a ratio of two runs that are made one after the other."""

from collections.abc import Callable

import numpy as np

from . import scenes, shots
from .frame_rows import FRAME_ROWS
from .results import Agreement, Result, particles_agree, piles_agree, rates, times, worst
from .runs import Bench, Run, RunError, TooSlowError
from .scenes import IMPACT_STEPS, Scene, changed, solved_by

# In cells of 1 cm the two piles are just too far apart to be compared.
NEWTON_CELL = 0.0075
# Sand moves about a cell in this.
NEWTON_STEP = 0.008


def _over_taichi(bench: Bench, work: str, least: float, sand: bool) -> Result:
    # Taichi is too slow for the whole impact. It is timed on the first steps, and compared on a smaller scene.
    ours = bench.bake(scenes.jelly(IMPACT_STEPS, sand=sand))
    theirs = bench.rival("taichi_mpm", scenes.jelly(10, sand=sand), ours, room=4)
    small = scenes.jelly(150, 0.3, sand)
    agreement = particles_agree(bench.bake(small), bench.rival("taichi_mpm", small, bench.bake(small), room=12), 0.15)
    return Result(work, ours.rate / theirs.rate, rates(ours, theirs), agreement, least)


def taichi(bench: Bench) -> list[Result]:
    """Explicit jelly, over textbook MLS-MPM in Taichi."""
    return [_over_taichi(bench, "Jelly, over MLS-MPM in Taichi", 15, sand=False)]


def taichi_sand(bench: Bench) -> list[Result]:
    """The same with sand."""
    return [_over_taichi(bench, "Sand, over MLS-MPM in Taichi", 7.5, sand=True)]


def jelly(bench: Bench) -> list[Result]:
    """The paper's Jelly Falling, over the explicit baseline."""
    scene = scenes.jelly(IMPACT_STEPS)
    ours = bench.bake(scene)
    theirs = bench.rival("baseline", scene, ours)
    work = "Jelly Falling, over the explicit baseline"
    return [Result(work, theirs.seconds / ours.seconds, rates(ours, theirs), particles_agree(ours, theirs), 1.88)]


def twist(bench: Bench) -> list[Result]:
    """The paper's twist from 8 to 24 particles a cell, over the implicit baseline. It draws the plot."""
    table = [
        ["twist: particles a cell", "mpm-lite, s", "its solve, s", "baseline, s", "ratio", "PCG iterations a step"]
    ]
    curve, agreements = {}, []
    for count in range(8, 25, 4):
        ours = bench.bake(scenes.twist(count))
        theirs = bench.rival("baseline", scenes.twist(count), ours)
        curve[count] = theirs.seconds / ours.seconds
        agreements.append(particles_agree(ours, theirs))
        figures = (ours.seconds, ours.stats["solve_seconds"], theirs.seconds, curve[count])
        iterations = " against ".join(f"{run.per_step('linear_iterations'):.1f}" for run in (ours, theirs))
        table.append([str(count), *(f"{figure:.3g}" for figure in figures), iterations])
    work = "Twist at 24 particles a cell, over the implicit baseline"
    return [Result(work, curve[24], times(ours, theirs), worst(agreements), 15.9, tables=[table], curve=curve)]


def vbd(bench: Bench) -> list[Result]:
    """The paper's bar of two materials: VBD, over Newton with block Jacobi."""
    bar = scenes.two_material_bar()
    ours = bench.bake(changed(bar, "solver", integrator="vbd"))
    newton = bench.bake(changed(bar, "solver", preconditioner="jacobi"))
    work = "Bar of two materials: VBD, over Newton with block Jacobi"
    return [Result(work, newton.seconds / ours.seconds, times(ours, newton), particles_agree(ours, newton, 0.02), 2)]


def stiff(bench: Bench) -> list[Result]:
    """A stiff beam: implicit steps, over explicit ones."""
    implicit, explicit = bench.bake(scenes.cantilever()), bench.bake(solved_by(scenes.cantilever(), "explicit"))
    work, agreement = "Stiff beam: Newton, over our explicit steps", particles_agree(implicit, explicit)
    return [Result(work, explicit.seconds / implicit.seconds, times(implicit, explicit), agreement, 5)]


def _auto_on(bench: Bench, kind: str, scene: Scene, step: float, agree: Callable[[Run, Run], Agreement]) -> Result:
    chosen, explicit = bench.bake(solved_by(scene, "auto")), bench.bake(solved_by(scene, "explicit"))
    # Explicit steps are no reference, since their many transfers hold sand back.
    reference = bench.bake(solved_by(scene, "subcycled", time_step=step))
    fixed, table = {"explicit": explicit}, [[f"{kind} scene", "s", f"apart from subcycled at {step:g} s"]]
    table.append(["explicit", f"{explicit.seconds:.3g}", f"{agree(explicit, reference).apart:.1%}"])
    for integrator in ("subcycled", "newton", "vbd"):
        for name, keys in ((f"{integrator} at {step:g} s", {"time_step": step}), (integrator, {})):
            # A choice is out if it is slower than one that has finished, fails, or gives another result.
            limit = 1 + 1.2 * min(run.seconds for run in fixed.values())
            try:
                run = bench.bake(solved_by(scene, integrator, **keys), limit=limit)
            except RunError as error:
                table.append([name, f"over {limit:.3g}" if isinstance(error, TooSlowError) else str(error), ""])
                continue
            agreement = agree(run, reference)
            table.append([name, f"{run.seconds:.3g}", f"{agreement.apart:.1%}"])
            if agreement.holds:
                fixed[name] = run
    name, best = min(fixed.items(), key=lambda choice: choice[1].seconds)
    work = f"Time of `auto` on a {kind} scene, over the best fixed choice"
    detail = f"{chosen.stats['integrator']}, {times(chosen, best)} for {name}"
    return Result(work, chosen.seconds / best.seconds, detail, agree(chosen, reference), most=1.3, tables=[table])


def auto(bench: Bench) -> list[Result]:
    """The automatic integrator on soft, stiff and granular scenes, against each fixed choice."""
    return [
        _auto_on(bench, "soft", scenes.jelly(IMPACT_STEPS, 0.6), 1e-3, particles_agree),
        _auto_on(bench, "stiff", scenes.cantilever(), 2e-3, particles_agree),
        _auto_on(bench, "granular", scenes.sand_column(), 2e-3, piles_agree),
    ]


def multigrid(bench: Bench) -> list[Result]:
    """PCG iterations against stiffness and resolution, with multigrid and with block Jacobi."""
    cells = (0.01, 0.005, 0.0025)
    table = [["PCG iterations a step, multigrid / Jacobi", *(f"{0.04 / cell:.0f} cells thick" for cell in cells)]]
    agreements = []
    for modulus in (1e5, 1e7, 1e9):
        table.append([f"Young's modulus {modulus / 1e6:g} MPa"])
        for cell in cells:
            beam = scenes.cantilever(modulus, cell, seconds=0.006)
            ours, jacobi = (
                bench.bake(changed(beam, "solver", preconditioner=name)) for name in ("multigrid", "jacobi")
            )
            agreements.append(particles_agree(ours, jacobi, 0.02))
            table[-1].append(" / ".join(f"{run.per_step('linear_iterations'):.0f}" for run in (ours, jacobi)))
    work = "Stiffest, finest beam: multigrid, over block Jacobi"
    return [Result(work, jacobi.seconds / ours.seconds, times(ours, jacobi), worst(agreements), tables=[table])]


def sand_column(bench: Bench) -> list[Result]:
    """A collapsing column of sand, over the implicit MPM of NVIDIA's Newton on the CPU."""
    # Newton's kernels run on one thread of a CPU.
    scene = changed(scenes.sand_column(), "scene", cell_size=NEWTON_CELL)
    ours = bench.bake(scene, threads=1)
    theirs = bench.rival("newton_mpm", changed(scene, "solver", time_step=NEWTON_STEP), ours)
    work = "Sand column, over NVIDIA's Newton, on one thread each"
    radii = (np.percentile(np.hypot(run.end[:, 0], run.end[:, 2]), 99) for run in (ours, theirs))
    detail = f"{times(ours, theirs)}; the pile's radius is " + " against ".join(f"{radius:.3f} m" for radius in radii)
    return [Result(work, theirs.seconds / ours.seconds, detail, piles_agree(ours, theirs), 20)]


def ten_times(bench: Bench) -> list[Result]:
    """Memory and rate with ten times the particles."""
    small, large = (bench.bake(scenes.jelly(80, size)) for size in (1, 10 ** (1 / 3)))
    work, memory = f"{len(large.start) / 1e6:.1f} million particles", f"{large.peak_bytes / 1e9:.2f} GB at the peak"
    return [
        Result(f"{work}: memory", large.peak_bytes / len(large.start), memory, most=200, unit="bytes each"),
        Result(f"{work}: rate, over that at a tenth", large.rate / small.rate, rates(large, small), least=0.8),
    ]


def rigid_bodies(bench: Bench) -> list[Result]:
    """A hundred rigid bodies in water, over the same colliders held still."""
    free, still = (bench.bake(scenes.flotsam(is_free=is_free)) for is_free in (True, False))
    ours, theirs = (run.total_seconds / run.total("steps") for run in (free, still))
    work = (
        f"Time of a step with 100 rigid bodies in {len(free.start) / 1e6:.1f} million particles, over still colliders"
    )
    return [Result(work, ours / theirs, f"{1000 * ours:.0f} ms against {1000 * theirs:.0f} ms", most=1.5)]


def surface_tension(bench: Bench) -> list[Result]:
    """A dam break with surface tension, over the same steps without it."""
    plain = changed(shots.water(0.005) | {"solver": {"time_step": 5e-4}}, "scene", frames=8)
    tense = plain | {"materials": {"body": plain["materials"]["body"] | {"surface_tension": 0.15}}}
    ours, theirs = (run.total_seconds / run.total("steps") for run in map(bench.bake, (tense, plain)))
    work = "Time of a step of the water shot with surface tension, over one without"
    return [Result(work, ours / theirs, f"{1000 * ours:.1f} ms against {1000 * theirs:.1f} ms", most=1.3)]


def pieces(bench: Bench) -> list[Result]:
    """A block in 500 glued pieces, over the same block whole."""
    glued, whole = (bench.bake(shots.block(pieces=count)) for count in (500, 0))
    strained = bench.bake(shots.block(pieces=500, glue=1e4))
    work = f"Time of a block of {len(whole.start):,} particles in 500 glued pieces, over the same whole"
    apart = "The same once their glue has been loaded, so that each is a body"
    return [
        Result(work, glued.seconds / whole.seconds, times(glued, whole), most=3),
        Result(apart, strained.total_seconds / whole.total_seconds, times(strained, whole), most=3),
    ]


def sleep(bench: Bench) -> list[Result]:
    """A bed that is stirred in one corner, and water in which nothing rests, with sleep and without."""
    beach, water = shots.beach(0.01 * bench.coarseness), shots.water(0.007 * bench.coarseness)
    (bed, bed_awake), (dam, dam_awake) = (
        (bench.bake(scene), bench.bake(scene | {"solver": {"sleep": False}})) for scene in (beach, water)
    )
    work = f"A bed of {len(bed.start):,} grains that is stirred in one corner, over the same awake"
    gain, cost = bed_awake.total_seconds / bed.total_seconds, dam.total_seconds / dam_awake.total_seconds
    return [
        Result(work, gain, times(bed, bed_awake), particles_agree(bed, bed_awake, 0.2), least=3),
        Result("Time of water that never rests, over the same with sleep off", cost, times(dam, dam_awake), most=1.03),
    ]


def threads(bench: Bench) -> list[Result]:
    """Two threads, over one."""
    two, one = (bench.bake(scenes.jelly(200), threads=count) for count in (2, 1))
    return [
        Result(
            "Jelly on two threads, over one", two.rate / one.rate, rates(two, one), particles_agree(two, one, 0), 1.8
        )
    ]


def avx2(bench: Bench) -> list[Result]:
    """The CPU back end held to AVX2, over its best instruction set."""
    held, best = bench.bake(scenes.jelly(200), MPM_LITE_SIMD="avx2"), bench.bake(scenes.jelly(200))
    if "AVX2" not in held.stats["device"]:
        raise RunError(f"it ran on {held.stats['device']}")
    work = f"Jelly on AVX2, over {best.stats['device'].split(',')[0]}"
    return [Result(work, held.rate / best.rate, rates(held, best), particles_agree(held, best, 1e-3))]


def _over_vulkan_taichi(bench: Bench, size: float) -> Result:
    # The second frame is timed, because a driver may compile shaders in the first.
    scene = changed(scenes.jelly(30, size), "scene", frames=2)
    ours = bench.bake(scene, "gpu")
    theirs = bench.rival("taichi_mpm", scene, ours, room=6, gpu=1)
    work = f"{len(ours.start):,} particles of jelly on {ours.stats['device']}, over Taichi on Vulkan"
    return Result(work, ours.rate / theirs.rate, rates(ours, theirs), particles_agree(ours, theirs, 0.15), 1)


def shaders(bench: Bench) -> list[Result]:
    """The GPU back end, over Taichi on Vulkan."""
    return [_over_vulkan_taichi(bench, size) for size in (1, 0.4)]


def _on_gpu(bench: Bench, scene: Scene) -> Result:
    gpu, cpu = bench.bake(scene, "gpu"), bench.bake(scene)
    work = f"{len(gpu.start) / 1e6:.1f} million particles on {gpu.stats['device']}, over the CPU"
    return Result(work, gpu.rate / cpu.rate, rates(gpu, cpu), particles_agree(gpu, cpu, 0.01))


def largest(bench: Bench) -> list[Result]:
    """Six million particles on the GPU, for a few steps. Only when named."""
    return [_on_gpu(bench, scenes.jelly(4, 1.75))]


def hardware(bench: Bench) -> list[Result]:
    """Jelly Falling and the twist on the GPU, which takes a software device hours. Only when named."""
    return [_on_gpu(bench, scenes.jelly(IMPACT_STEPS)), _on_gpu(bench, scenes.twist(24))]


USUAL = [
    *FRAME_ROWS,
    *(taichi, taichi_sand, jelly, twist, vbd, stiff, auto, multigrid, sand_column, ten_times, threads, avx2, shaders),
    *(rigid_bodies, surface_tension, pieces, sleep),
]
ROWS = {row.__name__: row for row in (*USUAL, largest, hardware)}
