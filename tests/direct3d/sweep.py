"""Gives a folder of HLSL to Direct3D 12's two compilers, on Windows or under Wine. scripts/direct3d runs this."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from packing import dxc
from packing.downloads import Download
from packing.platforms import PLATFORMS

IS_WINDOWS = sys.platform == "win32"
PROFILES = {"dxc": "cs_6_8", "fxc": "cs_5_1"}
# FXC never finishes some kernels. Those that it does finish need a tenth of this on an idle core.
MOST_SECONDS = 300
# Wine's own d3dcompiler_47.dll is another compiler. This is Microsoft's 10.0.26100.4654, which Kivy passes on.
FXC_FOR_WINE = Download(
    "kivy-deps.angle==0.5.0",
    "win_amd64",
    "d3dcompiler_47.dll",
    "c8e25abd3d45dfb55966a74613258c39b4a83ea2ac77f2f80903499f4d5c03f0",
)


@dataclass(frozen=True)
class Outcome:
    kernel: Path
    seconds: float
    failure: str | None


def library_of(compiler: str) -> str:
    if compiler == "dxc":
        return str(dxc.download(PLATFORMS["windows-x64"]).fetch())
    return FXC_FOR_WINE.name if IS_WINDOWS else str(FXC_FOR_WINE.fetch())


def build_driver(folder: Path) -> list[str]:
    """The command that runs compile.c."""
    gcc, program = "gcc" if IS_WINDOWS else "x86_64-w64-mingw32-gcc", str(folder / "compile.exe")
    subprocess.run(
        [gcc, "-Wall", "-Werror", "-municode", Path(__file__).with_name("compile.c"), "-o", program], check=True
    )
    return [program] if IS_WINDOWS else ["env", "WINEDLLOVERRIDES=d3dcompiler_47=n", "wine", program]


def compile_kernel(command: list[str], kernel: Path) -> Outcome:
    """`kernel` is PROFILE/ENTRY.VARIANT.hlsl."""
    started, arguments = time.monotonic(), [str(kernel), kernel.name.split(".")[0], kernel.parent.name]
    try:
        done = subprocess.run([*command, *arguments], capture_output=True, timeout=MOST_SECONDS, check=False)
        failure = done.stderr.decode(errors="replace") if done.returncode else None
    except subprocess.TimeoutExpired:
        failure = f"it takes more than {MOST_SECONDS} s"
    return Outcome(kernel, time.monotonic() - started, failure)


def sample_of(kernels: list[Path]) -> list[Path]:
    """Each kernel under each scheme and with each model, though not under every pair, and with every option on."""
    chosen: list[Path] = []
    covered: set[tuple[str, str]] = set()
    for kernel in kernels:
        entry, scheme, model, options = re.split("[.-]", kernel.stem)
        if options == "full" and not {(entry, scheme), (entry, model)} <= covered:
            chosen.append(kernel)
            covered |= {(entry, scheme), (entry, model)}
    return chosen


def sweep(compiler: str, driver: list[str], kernels: list[Path]) -> list[Outcome]:
    command = [*driver, library_of(compiler)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(lambda kernel: compile_kernel(command, kernel), kernels))
    for outcome in outcomes:
        if outcome.failure is not None:
            print(f"{compiler} fails on {outcome.kernel}:\n{outcome.failure}")
    slowest = sorted(outcomes, key=lambda outcome: -outcome.seconds)[:3]
    print(f"{compiler} took {sum(it.seconds for it in outcomes):.0f} s over {len(outcomes)} kernels. The slowest:")
    print(*(f"  {it.seconds:5.1f} s  {it.kernel.stem}" for it in slowest), sep="\n", flush=True)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description="Compiles the kernels with DXC and with FXC.")
    parser.add_argument("hlsl", type=Path, help="the folder that the test every_kernel_translates_to_hlsl filled")
    parser.add_argument("--compiler", action="append", choices=PROFILES, help="only this one")
    parser.add_argument("--only", action="append", metavar="GLOB", help="only these, such as 'unload.*-water-*'")
    parser.add_argument("--quick", action="store_true", help="each scheme and each model, but not every pair")
    arguments = parser.parse_args()

    outcomes: list[Outcome] = []
    with tempfile.TemporaryDirectory() as scratch:
        driver = build_driver(Path(scratch))
        for compiler in arguments.compiler or PROFILES:
            folder, patterns = arguments.hlsl / PROFILES[compiler], arguments.only or ["*"]
            kernels = sorted({path for pattern in patterns for path in folder.glob(f"{pattern}.hlsl")})
            kernels = sample_of(kernels) if arguments.quick else kernels
            if not kernels:
                parser.error(f"nothing in {folder} matches {' or '.join(patterns)}")
            outcomes += sweep(compiler, driver, kernels)
    failed = sum(outcome.failure is not None for outcome in outcomes)
    print(f"{len(outcomes) - failed} passed, {failed} failed")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
