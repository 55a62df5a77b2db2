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
    named = os.environ.get("MINTY_EIGEN")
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
    folder = Path(os.environ.get("MINTY_CACHE") or shared / "minty").resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def build(what: str, compiler: Sequence[str], flags: Sequence[str], source: str,
          suffix: str) -> Path:
    """Compiles C++ text, unless the same has been compiled before."""
    eigen = find_eigen()
    recipe = "\0".join([*compiler, *CXX_FLAGS, *flags, source]).encode()
    key = hashlib.sha256(_fingerprint(tuple(compiler), eigen) + recipe).hexdigest()[:32]
    built = _cache() / (key + suffix)
    if not built.exists():
        announce(f"compiling {what}, once")
        # The file appears whole or not at all, whoever else is building it.
        with tempfile.TemporaryDirectory(dir=built.parent) as folder:
            partial = Path(folder) / built.name
            run_tool([*compiler, *CXX_FLAGS, *flags, "-I", LIBRARY / "include", "-I", BRIDGE,
                      "-isystem", eigen, "-x", "c++", "-", "-o", partial], source)
            partial.replace(built)
    return built


def load(what: str, bridge: str, settings: dict[str, object], more: str = "") -> ctypes.CDLL:
    """Builds a file of bridge/ for the host, with these macros and with `more` after it."""
    compiler = shlex.split(os.environ.get("CXX", "")) or ["c++"]
    require(compiler[0], "install a C++17 compiler, such as g++, or name one in CXX")
    macros = "".join(f"#define MINTY_BRIDGE_{name} {value}\n" for name, value in settings.items())
    source = f'{macros}#include "{bridge}"\n{more}'
    flags = ["-shared", "-fPIC", "-fvisibility=hidden"]
    return ctypes.CDLL(str(build(what, compiler, flags, source, ".so")))


def address(array: NDArray[Any]) -> ctypes.c_void_p:
    """The pointer keeps the array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)
