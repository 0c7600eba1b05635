"""From Python's values to the command's files and flags.

SciPy and pandas are recognised by their methods, so that neither has to be installed.
"""

import csv
import datetime
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

# A matrix of up to so many entries goes into the JSON, since a problem may have thousands of them.
INLINE_ENTRIES = 256
# Under these keys a data frame is a table with headings. Under any other it is a matrix.
READINGS_KEYS = {"data", "test"}
TABLE_KEYS = READINGS_KEYS | {"coordinates", "areas", "weights", "prices", "scada"}


def is_frame(value: Any) -> bool:
    return hasattr(value, "to_csv") and hasattr(value, "columns")


def has_labels(value: Any) -> bool:
    """Whether a frame's or a series' index says more than where the rows are."""
    index = value.index
    return type(index).__name__ != "RangeIndex" or (index.start, index.step) != (0, 1)


class Encoder:
    """Writes what does not fit into JSON or a flag to files in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = 0

    def document(self, value: Any, key: str = "") -> Any:
        """The value in the terms of JSON. None in a mapping stands for a key that is not set."""
        if isinstance(value, Mapping):
            if is_frame(value.get("data")):
                value = {"header": True, **value}  # a frame's names may be numbers
            return {str(name): self.document(item, str(name)) for name, item in value.items() if item is not None}
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, (str, int, float)):
            return value
        if hasattr(value, "tocoo"):
            return self.sparse(value.tocoo(), key)
        if key in TABLE_KEYS and is_frame(value):
            return self.table(value, key)
        if key in TABLE_KEYS - READINGS_KEYS and hasattr(value, "to_frame") and has_labels(value):
            return self.document(value.to_dict())
        if hasattr(value, "__array__"):
            return self.array(np.asanyarray(value), key)
        if isinstance(value, Iterable) and not isinstance(value, bytes):
            items = [self.document(item) for item in value]
            return self.array(np.array(items, dtype=float), key) if key in READINGS_KEYS else items
        raise TypeError(f"{key or 'a problem'} cannot hold a value of type {type(value).__name__}")

    def array(self, array: Any, key: str) -> Any:
        if array.dtype.kind in "USO":
            return self.document(array.tolist(), key)
        if isinstance(array, np.ma.MaskedArray):
            array = np.where(array.mask, np.nan, array.data)
        is_small = array.ndim < 2 or array.ndim == 2 and 0 < array.size <= INLINE_ENTRIES or key == "entries"
        if is_small and array.dtype.kind in "iuf" and key not in READINGS_KEYS and np.isfinite(array).all():
            return array.tolist()
        return {"file": self.saved(array, key)}

    def saved(self, array: Any, key: str) -> str:
        path = self.path(key, ".npy")
        np.save(path, array)
        return path

    def sparse(self, matrix: Any, key: str) -> Any:
        if matrix.nnz <= INLINE_ENTRIES and matrix.dtype.kind in "iuf" and np.isfinite(matrix.data).all():
            entries = np.column_stack([matrix.row + 1, matrix.col + 1, matrix.data.astype(float)])
            return {"shape": list(matrix.shape), "entries": entries.tolist()}
        import scipy.sparse

        path = self.path(key, ".npz")
        scipy.sparse.save_npz(path, matrix, compressed=False)
        return {"file": path}

    def table(self, frame: Any, key: str) -> str:
        """The index of readings is their time, and is left out. Any other may name the sites."""
        path = self.path(key, ".csv")
        if frame.columns.nlevels > 1:
            frame = frame.set_axis(["-".join(map(str, levels)) for levels in frame.columns], axis="columns")
        with open(path, "w", encoding="utf-8", newline="") as file:
            file.write("sep=,\n")
            # Quotes keep a name such as "# a" from being a comment.
            index = key not in READINGS_KEYS and has_labels(frame)
            frame.to_csv(file, index=index, quoting=csv.QUOTE_NONNUMERIC, na_rep="")
        return path

    def path(self, key: str, extension: str) -> str:
        """A new file, named after its key so that messages about it make sense."""
        self.files += 1
        return str(self.folder / f"{key if key.isidentifier() else 'matrix'}-{self.files}{extension}")

    def flags(self, options: Mapping[str, Any]) -> list[str]:
        """A flag for each option that is set. One word holds both name and value, so no value is taken for a flag."""
        return [
            f"--{name.replace('_', '-')}={self.flag_value(value, name)}"
            for name, value in options.items()
            if value is not None
        ]

    def flag_value(self, value: Any, name: str) -> str:
        if name == "time_limit":
            seconds = value.total_seconds() if isinstance(value, datetime.timedelta) else value
            return seconds if isinstance(seconds, str) else f"{seconds:.9f}s"
        plain = self.document(value, name)
        if isinstance(plain, dict) and "file" in plain:
            return str(plain["file"])
        if name in TABLE_KEYS and isinstance(plain, (dict, list)):
            return self.by_site(plain, name)
        if isinstance(plain, dict):
            plain = [f"{team}={limit}" for team, limit in plain.items()]
        if isinstance(plain, list):
            line = io.StringIO()
            csv.writer(line).writerow(plain)
            return line.getvalue().removesuffix("\r\n")
        return str(plain).lower() if isinstance(plain, bool) else str(plain)

    def by_site(self, values: dict[str, Any] | list[Any], name: str) -> str:
        """The file for a flag that takes one, from values by name or in the order of the sites."""
        headings = ["x", "y"] if name == "coordinates" else [name.removesuffix("s")]
        if isinstance(values, dict):
            rows = [["site", *headings], *([site, *np.ravel(value).tolist()] for site, value in values.items())]
        elif name == "areas":  # the command reads these from a table alone
            rows = [headings, *([area] for area in values)]
        else:
            return self.saved(np.array(values), name)
        path = self.path(name, ".csv")
        with open(path, "w", encoding="utf-8", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        return path
