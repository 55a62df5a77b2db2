"""Holds the includes of detail/ to the order that docs/architecture.md gives."""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEADERS = ROOT / "include"
PAGE = (ROOT / "docs/architecture.md").read_text()
FOLDERS = re.findall(r"^\|[^|]*\| `(\w+)/`", PAGE, re.M)[::-1]  # the lowest first


def includes(header):
    return re.findall(r'^#include "(.+)"', (HEADERS / header).read_text(), re.M)


def height(header):
    """A public header stands just above the highest folder that it reaches.

    Those that need only the standard library and Eigen stand under them all.
    """
    if header.startswith("minty/detail/"):
        return FOLDERS.index(header.split("/")[2])
    own = set(includes(header)) - {"minty/detail/core/dependencies.hpp"}
    below = max(map(height, own), default=-1)
    return int(below) + 0.5 if below >= 0 else -1


found = sorted(folder.name for folder in (HEADERS / "minty/detail").iterdir())
if found != sorted(FOLDERS):
    sys.exit(f"detail/ holds {found}, but docs/architecture.md lists {FOLDERS}")
headers = [path.relative_to(HEADERS).as_posix() for path in HEADERS.glob("minty/detail/*/*")]
upward = [f"{header} includes {other}" for header in headers for other in includes(header)
          if height(other) > height(header)]
sys.exit("\n".join(upward) or 0)
