"""Writes a set of files into a user's folder: all or none, and never over another's work."""
import hashlib
import json
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Optional

from ._progress import announce

MANIFEST = "minty_export.json"  # what was written, so that an edit can be told from it
_FORMAT = 1
_EDITABLE = "CMakeLists.txt"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read(path: Path) -> Optional[bytes]:
    """None for what is no plain file."""
    return path.read_bytes() if path.is_file() and not path.is_symlink() else None


def _exists(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _written_before(folder: Path, name: str) -> dict[str, str]:
    """The digest of each file of the last export."""
    path = folder / MANIFEST
    if not _exists(path):
        return {}
    try:
        manifest = json.loads(_read(path) or b"")
        owner, digests = manifest["name"], dict(manifest["files"])
        is_known = manifest["format"] == _FORMAT and not any(
            PurePosixPath(file).is_absolute() or ".." in file for file in digests)
    except (ValueError, TypeError, KeyError):
        is_known = False
    if not is_known:
        raise FileExistsError(f"folder holds a {path} that this minty did not write")
    if owner != name:
        raise FileExistsError(f"folder holds another project's export, {owner}")
    return digests


def _from_0_2(folder: Path, name: str, files: list[str]) -> list[str]:
    """Those that minty 0.2 seems to have written. It kept no manifest, so they may be edited."""
    def begins(file: str, *openings: str) -> bool:
        return (_read(folder / file) or b"").startswith(tuple(one.encode() for one in openings))

    title = f"The controller {name}, from minty 0.2"
    if _exists(folder / MANIFEST) or not begins(_EDITABLE, f"# {title}"):
        return []
    return [file for file in files if _read(folder / file) is not None and (
        not file.startswith(f"{name}_")
        or begins(file, f"// {title}", f"/* {title}", f"/* Replays the simulation that {name} "))]


def _replace_all(folder: Path, contents: dict[str, Optional[bytes]]) -> None:
    """None removes a file. After any failure the folder is as it was."""
    made: list[Path] = []

    def make_folder(path: Path) -> None:
        for one in reversed([path, *path.parents]):
            if not one.is_dir():
                one.mkdir()
                made.append(one)

    try:
        make_folder(folder)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".minty") as staging:
            moves = []
            for number, (file, content) in enumerate(contents.items()):
                if _exists(folder / file):
                    moves.append((folder / file, Path(staging, f"old{number}")))
                if content is not None:
                    make_folder((folder / file).parent)
                    Path(staging, f"new{number}").write_bytes(content)
                    moves.append((Path(staging, f"new{number}"), folder / file))
            _move_all(moves)
    except BaseException:
        for path in reversed(made):
            with suppress(OSError):
                path.rmdir()
        raise


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not _exists(source):
                target.replace(source)
        raise


def write_export(folder: Path, name: str, files: dict[str, bytes]) -> None:
    """Replaces what the last export wrote, if it is as that left it."""
    before = _written_before(folder, name)
    digests = {file: _digest(content) for file, content in files.items()}
    found = {file: _read(folder / file) for file in [*files, *before]}
    intact = {file for file, content in found.items()
              if content is not None and _digest(content) == before.get(file)}
    changes: dict[str, Optional[bytes]] = {file: None for file in intact - files.keys()}
    changes.update({file: content for file, content in files.items() if found[file] != content})
    keeps_edits = _exists(folder / _EDITABLE) and before.get(_EDITABLE) == digests[_EDITABLE]
    if keeps_edits and changes.pop(_EDITABLE, None):
        announce(f"keeping your edits to {folder / _EDITABLE}")

    in_the_way = [file for file in changes if file not in intact and _exists(folder / file)]
    saved = _from_0_2(folder, name, in_the_way)
    foreign = [file for file in in_the_way if file not in saved]
    foreign += ["from_0.2"] if saved and _exists(folder / "from_0.2") else []
    if foreign:
        raise FileExistsError(
            f"folder holds another project's or an edited {', '.join(sorted(foreign))}. Nothing "
            f"was written: move them out of {folder}, or export to another folder")
    changes.update({f"from_0.2/{file}": found[file] for file in saved})
    manifest = {"format": _FORMAT, "name": name, "files": digests}
    changes[MANIFEST] = (json.dumps(manifest, indent=1, sort_keys=True) + "\n").encode()
    _replace_all(folder, changes)
    if saved:
        warnings.warn(f"edits to an export of minty 0.2 cannot be told from the rest, so the files "
                      f"that were replaced are kept in {folder / 'from_0.2'}", stacklevel=4)
