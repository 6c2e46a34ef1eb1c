"""Packs the program, the header and the library, as a prefix that works wherever it is unpacked."""

import sys
from pathlib import Path

from .archives import write_tar
from .build import VERSION, Build
from .cargo import ROOT, manifest_value
from .platforms import MINGW_IMPORT_LIBRARY, MSVC_IMPORT_LIBRARY

_PKG_CONFIG = """\
prefix=${{pcfiledir}}/../..
libdir=${{prefix}}/lib
includedir=${{prefix}}/include

Name: mpm-lite
Description: {description}
Version: {version}
Cflags: -I${{includedir}}
Libs: -L${{libdir}} -lmpm_lite
"""
# The name that each toolchain's linker looks for.
_IMPORT_LIBRARIES = {MSVC_IMPORT_LIBRARY: "mpm_lite.lib", MINGW_IMPORT_LIBRARY: MINGW_IMPORT_LIBRARY}


def pack(build: Build) -> Path:
    if not build.program.is_file():
        sys.exit(f"error: the C archive needs {build.program}\n  help: build it too, or leave it out with --host")
    is_windows = build.platform.system == "windows"
    sources = {
        f"bin/{build.program.name}": build.program,
        **{f"{'bin' if is_windows else 'lib'}/{name}": path for name, path in build.libraries.items()},
        "include/mpm_lite.h": ROOT / "include/mpm_lite.h",
        **{f"share/mpm-lite/{path.relative_to(ROOT).as_posix()}": path for path in _examples()},
    }
    imports = {f"lib/{name}": build.library.with_name(built) for built, name in _IMPORT_LIBRARIES.items()}
    sources |= {name: path for name, path in imports.items() if path.is_file()}
    files = {name: path.read_bytes() for name, path in sources.items()} | dict(build.licences)
    pkg_config = _PKG_CONFIG.format(description=manifest_value("description"), version=VERSION)
    files["lib/pkgconfig/mpm-lite.pc"] = pkg_config.encode()

    top = build.name("c")
    files = {f"{top}/{name}": content for name, content in files.items()}
    if is_windows:
        return build.write_zip("c", files)
    return write_tar(build.out / f"{top}.tar.gz", files, [f"{top}/bin/{build.program.name}"])


def _examples() -> list[Path]:
    return sorted(path for path in (ROOT / "examples").rglob("*") if path.suffix in (".c", ".toml", ".obj"))
