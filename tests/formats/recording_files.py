"""Makes recordings, and alters their bytes."""

import io
import struct
from pathlib import Path
from tempfile import TemporaryDirectory

import asammdf
import numpy as np
from nptdms import ChannelObject, TdmsWriter

from compliance.formats.recordings import open_recording

TIMES = [0.0, 0.1, 0.3, 0.4]


def signal(name, values, times=TIMES, **options):
    return asammdf.Signal(np.asarray(values), np.asarray(times, dtype=float), name=name, **options)


def mdf(*groups, version="4.10", compression=0, names=(), start=None, alter=None, **options):
    with TemporaryDirectory() as folder, asammdf.MDF(version=version, **options) as book:
        for index, signals in enumerate(groups):
            book.append(signals, common_timebase=True, **({"acq_name": names[index]} if names else {}))
        if start:
            book.header.start_time = start
        if alter:
            alter(book)
        return book.save(Path(folder, "run"), compression=compression).read_bytes()


def patched(content, position, layout, *values):
    changed = bytearray(content)
    struct.pack_into(layout, changed, position, *values)
    return bytes(changed)


def unsorted_mdf():
    """Two channel groups whose records take turns in one block, as loggers write them."""
    content = mdf([signal("a", [1.0, 2.0], [0, 1])], [signal("b", [7.0], [0.5])])
    first, second = content.index(b"##CG"), content.rindex(b"##CG")
    records = b"".join(struct.pack("<Bdd", *record) for record in ((1, 0, 1), (2, 0.5, 7), (1, 1, 2)))
    content += bytes(-len(content) % 8)
    content = patched(content, content.index(b"##DG") + 24, "<QQQQB", 0, first, len(content), 0, 1)
    content = patched(patched(content, first + 24, "<Q", second), first + 72, "<Q", 1)
    return patched(content, second + 72, "<Q", 2) + struct.pack("<4s4xQQ", b"##DT", 24 + len(records), 0) + records


def channel(name, values, group="Engine", **properties):
    return ChannelObject(group, name, np.asarray(values), properties)


def tdms(*segments):
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for segment in segments:
            writer.write_segment(segment)
    return stream.getvalue()


def groups_of(content):
    return open_recording("run", content).groups


def columns(group):
    """Each signal's samples by name, with None for NaN."""
    loaded = group.samples(range(len(group.signals)))
    return {
        entry.name: [value if value == value else None for value in values.tolist()]
        for entry, values in zip(group.signals, loaded, strict=True)
    }
