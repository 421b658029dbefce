"""TensorBoard logs, written without torch."""

import os
import time
from pathlib import Path
from typing import Any


class TensorBoardLog:
    """Its file is made at the first entry."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._records: Any = None

    def scalar(self, tag: str, value: float, step: int) -> None:
        self._write(step=step, summary={"value": [{"tag": tag, "simple_value": value}]})

    def text(self, tag: str, markdown: str) -> None:
        tensor = {"dtype": "DT_STRING", "string_val": [markdown.encode()], "tensor_shape": {}}
        self._write(
            summary={"value": [{"tag": tag, "tensor": tensor, "metadata": {"plugin_data": {"plugin_name": "text"}}}]}
        )

    def close(self) -> None:
        if self._records is not None:
            self._records.close()

    def _write(self, **fields: Any) -> None:
        from tensorboard.compat.proto.event_pb2 import Event
        from tensorboard.summary.writer.record_writer import RecordWriter

        if self._records is None:
            self._folder.mkdir(exist_ok=True)
            # Unbuffered, so that curves show at once and a full disk is noticed here.
            self._records = RecordWriter(
                (self._folder / f"events.out.tfevents.{int(time.time())}.{os.getpid()}").open("wb", 0)
            )
            self._write(file_version="brain.Event:2")
        self._records.write(Event(wall_time=time.time(), **fields).SerializeToString())
