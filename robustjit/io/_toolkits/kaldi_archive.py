"""Where each matrix of a Kaldi archive lies. Kaldi's own reader stops quietly at a cut."""

import mmap
import re
import struct
from collections.abc import Iterator
from pathlib import Path

from robustjit._core import InputError

_KEY = re.compile(rb"\s*(\S{1,4096})[ \t]")
_END = re.compile(rb"\s*\Z")
_TEXT = re.compile(rb"\s*\[")
# A token, the layout of the rows and columns after it, and the bytes of a value and of a column.
_BINARY = {
    b"\0BFM ": ("<xixi", 4, 0),
    b"\0BDM ": ("<xixi", 8, 0),
    b"\0BCM ": ("<8xii", 1, 8),
    b"\0BCM2 ": ("<8xii", 2, 0),
    b"\0BCM3 ": ("<8xii", 1, 0),
}


def archive_index(path: Path) -> Iterator[tuple[str, int]]:
    """Each ID, and the offset of its matrix, which is known to be whole."""
    if not path.is_file():
        raise InputError("is not a regular file: write the archive to one")
    if not path.stat().st_size:
        raise InputError("is empty")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        place = 0
        while not _END.match(data, place):
            if not (key := _KEY.match(data, place)):
                raise InputError(f"is cut short, or is no Kaldi archive: no ID at byte {place}")
            name, start = key[1].decode(errors="backslashreplace"), key.end()
            del key  # it would keep the map from closing
            if not start < (place := _end_of_matrix(name, data, start)) <= len(data):
                raise InputError(f"is cut short in {name}, so Kaldi cannot read it whole")
            yield name, start


def _end_of_matrix(name: str, data: mmap.mmap, start: int) -> int:
    """Beyond the data if it is cut short."""
    head = data[start : start + 32]
    for token, (layout, value, column) in _BINARY.items():
        size = len(token) + struct.calcsize(layout)
        if head[: len(token)] == token[: len(head)]:
            if len(head) < size:
                return start + size
            rows, columns = struct.unpack_from(layout, head, len(token))
            return int(start + size + columns * (column + rows * value))
    if not (_TEXT.match(head) or _END.match(head)):
        raise InputError(f"{name[:40]} is not a matrix, so Kaldi cannot give its features")
    return data.find(b"]", start) + 1
