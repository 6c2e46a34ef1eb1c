"""What every package is made from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from . import cargo, dxc
from .archives import Files, write_zip
from .cargo import ROOT
from .platforms import MINGW_IMPORT_LIBRARY, Platform, this_platform

VERSION = cargo.manifest_value("version")


@dataclass(frozen=True)
class Build:
    platform: Platform
    library: Path
    out: Path
    native_library: Path | None = None
    """In a cross-build, a build of the same sources that this machine can load."""
    shader_compiler: Path | None = None
    """DXC, which goes beside the library."""

    @property
    def program(self) -> Path:
        return self.library.with_name(self.platform.program)

    @property
    def rust_target(self) -> str:
        """What the library was built for. On Windows, the import library beside it tells MinGW from MSVC."""
        is_mingw = self.library.with_name(MINGW_IMPORT_LIBRARY).is_file()
        return (self.platform.mingw_target if is_mingw else None) or self.platform.rust_target

    @cached_property
    def loadable_library(self) -> Path:
        """One that this machine can ask for the table of parameters."""
        if self.platform == this_platform():
            return self.library
        return self.native_library or cargo.build_for_any_machine()

    @cached_property
    def licences(self) -> Files:
        ours = {path.name: path.read_bytes() for path in sorted(ROOT.glob("LICENSE-*"))}
        notices = [cargo.third_party_notices(self.rust_target)]
        if self.shader_compiler:
            notices.append(dxc.NOTICES.read_bytes())
        return ours | {"THIRD-PARTY.txt": b"\n".join(notices)}

    @property
    def libraries(self) -> dict[str, Path]:
        """Ours and any that it loads, which must share a folder."""
        compiler = {dxc.FILE_NAME: self.shader_compiler} if self.shader_compiler else {}
        return {self.platform.library: self.library, **compiler}

    def python_package(self) -> Files:
        """The folder `mpm_lite`, with the native library inside."""
        folder = ROOT / "plugins" / "mpm_lite"
        files = {path.name: path.read_bytes() for path in (*sorted(folder.glob("*.py")), folder / "py.typed")}
        files |= {name: path.read_bytes() for name, path in self.libraries.items()}
        return {f"mpm_lite/{name}": content for name, content in files.items()}

    def name(self, host: str) -> str:
        return f"mpm_lite-{host}-{VERSION}-{self.platform.name}"

    def write_zip(self, host: str, files: Files) -> Path:
        return write_zip(self.out / f"{self.name(host)}.zip", files)
