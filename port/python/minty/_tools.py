"""Finds the C++ library and the compilers, runs them, and caches what they build."""
import ctypes
import functools
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Sequence, Union

from numpy.typing import NDArray

from ._progress import announce

PACKAGE = Path(__file__).resolve().parent
BRIDGE = PACKAGE / "bridge"
# Installed, or in a checkout.
LIBRARY = PACKAGE / "library" if (PACKAGE / "library").is_dir() else PACKAGE.parents[2]
CXX_FLAGS = ["-std=c++17", "-O2", "-DNDEBUG", "-fno-exceptions", "-fno-rtti"]
_HOST_FLAGS = [*CXX_FLAGS, "-shared", "-fPIC", "-fvisibility=hidden"]


class ToolError(RuntimeError):
    """A compiler, Eigen or the emulator is missing, or has failed."""


def version() -> str:
    header = (LIBRARY / "include/minty/version.h").read_text()
    return ".".join(re.findall(r"MINTY_VERSION_[A-Z]+ (\d+)", header))


def require(program: str, remedy: str) -> str:
    if shutil.which(program) is None:
        raise ToolError(f"{program} was not found: {remedy}")
    return program


def run_tool(command: Sequence[Union[str, Path]], source: str = "") -> str:
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise ToolError(f"{command[0]} failed with code {done.returncode}:\n{done.stderr[:4000]}")
    return done.stdout


def find_eigen() -> Path:
    named = os.path.expanduser(os.environ.get("MINTY_EIGEN", ""))
    usual = [f"{prefix}/include/eigen3" for prefix in ("/usr/local", "/usr", "/opt/homebrew")]
    for folder in [named] if named else usual:
        if (Path(folder) / "Eigen/Core").is_file():
            return Path(folder).resolve()
    raise ToolError("Eigen was not found: install libeigen3-dev, or set MINTY_EIGEN to its folder")


@functools.lru_cache(maxsize=None)
def _fingerprint(compiler: tuple[str, ...], eigen: Path) -> bytes:
    """Of all that a build reads besides its own source."""
    digest = hashlib.sha256(run_tool([*compiler, "--version"]).encode())
    digest.update(run_tool([*compiler, "-dumpmachine"]).encode())
    files = [*(LIBRARY / "include").rglob("*.h*"), *BRIDGE.iterdir()]
    for content in sorted(file.read_bytes() for file in files):
        digest.update(content)
    digest.update((eigen / "Eigen/src/Core/util/Macros.h").read_bytes())
    return digest.digest()


def _cache() -> Path:
    shared = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("MINTY_CACHE") or shared / "minty").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def compile_once(what: str, compiler: Sequence[str], arguments: Sequence[Union[str, Path]],
                 recipe: str, source: str = "") -> Path:
    """The compiler's output, unless a sound one is in the cache. With the library and the bridge,
    the `recipe` must hold all that decides it."""
    fingerprint = _fingerprint(tuple(compiler), find_eigen())
    key = hashlib.sha256(fingerprint + "\0".join([*compiler, recipe]).encode()).hexdigest()[:32]
    built = _cache() / f"{key}.{'so' if '-shared' in arguments else 'o'}"
    checksum = built.with_suffix(".sha256")  # loading a truncated library can end the process
    if not (built.is_file() and checksum.is_file() and checksum.read_bytes() == _digest(built)):
        announce(f"compiling {what}, once")
        # Each file appears whole or not at all, whoever else is building it.
        with tempfile.TemporaryDirectory(dir=built.parent) as folder:
            output, digest = Path(folder, built.name), Path(folder, checksum.name)
            run_tool([*compiler, *arguments, "-o", output], source)
            digest.write_bytes(_digest(output))
            output.replace(built)
            digest.replace(checksum)
    return built


def load(what: str, bridge: str, settings: dict[str, object], before: str = "",
         after: str = "", flags: Sequence[str] = ()) -> ctypes.CDLL:
    """Builds a file of bridge/ for the host, with these macros and between these texts."""
    compiler = shlex.split(os.environ.get("CXX", "")) or ["c++"]
    require(compiler[0], "install a C++17 compiler, such as g++, or name one in CXX")
    macros = "".join(f"#define MINTY_BRIDGE_{name} {value}\n" for name, value in settings.items())
    # Between quotes, a file of that name in the working folder would come first.
    source = f"{macros}{before}#include <{bridge}>\n{after}"
    arguments: list[Union[str, Path]] = [*_HOST_FLAGS, *flags, "-I", LIBRARY / "include", "-I",
                                         BRIDGE, "-isystem", find_eigen(), "-x", "c++", "-"]
    recipe = "\0".join([*_HOST_FLAGS, *flags, source])
    return ctypes.CDLL(str(compile_once(what, compiler, arguments, recipe, source)))


def address(array: NDArray[Any]) -> ctypes.c_void_p:
    """The pointer keeps the array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)
