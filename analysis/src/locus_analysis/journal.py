"""Looking into a run's journal, to tell whether its result file has fallen behind.

docs/storage.md gives the layout. Only the frames that describe runs are read.
"""

import json
import mmap
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SYNC = b"\xf5LJ\xfa"
HEAD = struct.Struct("<4sIII")
MANIFEST, RUN = b"P", b"R"


def later_plan(result: Path, runs: list[dict[str, Any]], known_bytes: int | None) -> dict[str, Any] | None:
    """The job as it was last run, if its journal has a run that is not among the result's `runs`."""
    known = {run["started"] for run in runs}
    for name in (result.resolve(), result):
        plan, is_behind = None, False
        for letter, body in _descriptions(Path(f"{name}.journal"), known_bytes):
            if letter == MANIFEST:
                plan = body
            else:
                is_behind = body["started"] not in known
        if is_behind:
            return plan
    return None


def _descriptions(journal: Path, known_bytes: int | None) -> Iterator[tuple[bytes, dict[str, Any]]]:
    """There are none if the journal is still as long as when the result was written."""
    if not journal.is_file() or journal.stat().st_size in (0, known_bytes):
        return
    with journal.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = data.find(SYNC)
        while 0 <= start <= len(data) - HEAD.size:
            _, length, payload_checksum, checksum = HEAD.unpack_from(data, start)
            payload = start + HEAD.size
            if zlib.crc32(data[start : payload - 4]) != checksum:
                start = data.find(SYNC, start + 1)
                continue
            letter = data[payload : payload + 1]
            if letter in (MANIFEST, RUN) and zlib.crc32(data[payload : payload + length]) == payload_checksum:
                yield letter, json.loads(data[payload + 1 : payload + length])
            start = data.find(SYNC, payload + length)
