"""Making folders of files, on disk or in fsspec's memory."""

import io
from contextlib import contextmanager
from uuid import uuid4

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq


def parquet(rows=None, **columns):
    stream = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(rows) if rows else pa.table(columns), stream)
    return stream.getvalue()


def folder(root, files):
    """`files` holds each one's bytes, by its path."""
    for name, content in files.items():
        if isinstance(root, str):
            fsspec.filesystem("memory").pipe_file(f"{root}/{name}", content)
        else:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
    return root


@contextmanager
def in_memory(files):
    root = f"memory://{uuid4().hex}"
    try:
        yield folder(root, files)
    finally:
        fsspec.filesystem("memory").rm(root, recursive=True)
