"""Usage: published_programmes.py TEXT_FILE FOLDER...

Writes the QPs in the folders that minty can hold to one text file, and prints
their sizes for the compiler. It reads the .npz files of qpsolvers'
mpc_qpbenchmark, and the .mat files of its maros_meszaros_qpbenchmark.
"""
import sys
from pathlib import Path
from typing import NamedTuple, Optional

import numpy as np
import numpy.typing as npt
import scipy.io  # type: ignore[import]

Numbers = npt.NDArray[np.float64]
MOST_VARIABLES = 128
MOST_ROWS = 1024


class Programme(NamedTuple):
    family: str
    hessian: Numbers
    gradient: Numbers
    lower: Numbers
    upper: Numbers
    rows: Numbers  # each is its normal, then its lower and its upper side


def read_controller(path: Path) -> Optional[Programme]:
    """An absent part is a pickled None, which is never loaded."""
    with np.load(path) as file:
        def part(name: str, absent: Numbers) -> Numbers:
            try:
                return np.asarray(file[name], dtype=float)
            except ValueError:
                return absent

        size = len(file["q"])
        if size > MOST_VARIABLES:
            return None
        no_rows, no_sides = np.zeros((0, size)), np.zeros(0)
        h, b = part("h", no_sides), part("b", no_sides)
        rows = np.vstack([
            np.column_stack([part("G", no_rows), np.full(len(h), -np.inf), h]),
            np.column_stack([part("A", no_rows), b, b])])
        return Programme(path.stem.rstrip("0123456789"), file["P"], file["q"],
                         part("lb", np.full(size, -np.inf)),
                         part("ub", np.full(size, np.inf)), rows)


def read_maros_meszaros(path: Path) -> Optional[Programme]:
    """The last rows are the bounds, and 1e20 stands for infinity."""
    file = scipy.io.loadmat(path)
    size = file["P"].shape[0]
    if size > MOST_VARIABLES:
        return None
    sides = np.column_stack([file["l"], file["u"]]).astype(float)
    sides[np.abs(sides) > 9e19] *= np.inf
    rows = np.column_stack([file["A"].toarray(), sides])[:-size]
    return Programme("Maros-Meszaros", file["P"].toarray(), file["q"],
                     sides[-size:, 0], sides[-size:, 1], rows)


def main(target: str, folders: list[str]) -> None:
    readers = {".npz": read_controller, ".mat": read_maros_meszaros}
    sizes: dict[int, int] = {}
    with open(target, "w") as text:
        for path in sorted(p for f in folders for p in Path(f).rglob("*")):
            qp = readers[path.suffix](path) if path.suffix in readers else None
            if qp is None or len(qp.rows) > MOST_ROWS:
                continue
            size = len(qp.hessian)
            sizes[size] = max(sizes.get(size, 0), len(qp.rows))
            print(qp.family, path.stem, size, len(qp.rows), file=text)
            for values in qp[1:]:
                print(*(repr(float(v)) for v in np.ravel(values)), file=text)
    if not sizes:
        sys.exit(f"No .npz or .mat problem that fits is in {folders}")
    print(",".join(f"Size<{n},{m}>" for n, m in sorted(sizes.items())))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
