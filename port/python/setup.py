"""Packs the C++ headers and the boards' files, which lie outside this folder, as minty/library."""
import re
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
PACKED = HERE / "minty" / "library"  # in a source archive
ROOT = PACKED if PACKED.is_dir() else HERE.parent.parent
FOLDERS = ["include", "cmake", "toolchains", "port/cortex-m"]
FILES = ["port/port.h"] + [str(file.relative_to(ROOT)) for file in ROOT.glob("port/*/board.ld")]


def pack_library(tree: str) -> None:
    target = Path(tree) / "minty" / "library"
    shutil.rmtree(target, ignore_errors=True)
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, target / folder)
    for file in FILES:
        (target / file).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / file, target / file)


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        pack_library(self.build_lib)


class ArchiveWithLibrary(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        pack_library(base_dir)


header = (ROOT / "include/minty/version.h").read_text()
setup(version=".".join(re.findall(r"MINTY_VERSION_[A-Z]+ (\d+)", header)),
      cmdclass={"build_py": BuildWithLibrary, "sdist": ArchiveWithLibrary})
