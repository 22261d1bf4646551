"""One array of all snapshots, read only where it is indexed."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """A snapshot's arrays. Damage may show only when one is read."""
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            yield arrays
    except (zipfile.BadZipFile, EOFError, KeyError, ValueError) as error:
        raise DamagedSnapshotError(f"{path} is damaged ({error}); restore it, or move it out of the folder") from error


class DamagedSnapshotError(ValueError, zipfile.BadZipFile):
    """It is also what numpy itself raises for most damage."""


class SnapshotStack(BackendArray):
    """Time is the first axis. `shape` is that of one snapshot, without the axes left out."""

    def __init__(self, paths: Sequence[Path], name: str, shape: tuple[int, ...]) -> None:
        self.paths = paths
        self.name = name
        self.shape = (len(paths), *shape)
        self.dtype = np.dtype(np.float64)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER_1VECTOR, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[np.float64]:
        chosen = np.arange(len(self.paths))[key[0]]
        values = np.empty(chosen.shape + self._cut(np.broadcast_to(0.0, self.shape[1:]), key[1:]).shape)
        for place, number in np.ndenumerate(chosen):
            with opened(self.paths[number]) as snapshot:
                values[place] = self._cut(snapshot[self.name].reshape(self.shape[1:]), key[1:])
        return values

    @staticmethod
    def _cut(values: NDArray[np.float64], key: tuple[Any, ...]) -> NDArray[np.float64]:
        """Axis by axis, since numpy would pair a list of indices with the integers beside it."""
        for axis in reversed(range(len(key))):
            values = values[(slice(None),) * axis + (key[axis],)]
        return values
