"""TensorBoard logs, written without torch."""

import os
import shutil
import struct
import time
from collections.abc import Mapping
from contextlib import closing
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

    def image(self, tag: str, png: bytes, step: int) -> None:
        width, height = struct.unpack(">II", png[16:24])
        image = {"width": width, "height": height, "colorspace": 4, "encoded_image_string": png}
        self._write(step=step, summary={"value": [{"tag": tag, "image": image}]})

    def table_row(self, name: str, settings: Mapping[str, bool | float | str], scores: Mapping[str, float]) -> None:
        """One row of the hyperparameter table. TensorBoard wants a folder for each, and keeps a folder's first row."""
        from tensorboard.plugins.hparams import metadata, plugin_data_pb2

        row = TensorBoardLog(self._folder / "systems" / name)
        shutil.rmtree(row._folder, ignore_errors=True)
        kinds = {bool: "bool_value", str: "string_value"}
        values = {key: {kinds.get(type(value), "number_value"): value} for key, value in settings.items()}
        start = {"group_name": f"{self._folder.parent.resolve().name}/{name}", "hparams": values}
        content = plugin_data_pb2.HParamsPluginData(version=metadata.PLUGIN_DATA_VERSION, session_start_info=start)
        about = {"plugin_data": {"plugin_name": metadata.PLUGIN_NAME, "content": content.SerializeToString()}}
        empty = {"dtype": "DT_FLOAT", "float_val": [0], "tensor_shape": {}}
        with closing(row):
            row._write(
                summary={"value": [{"tag": metadata.SESSION_START_INFO_TAG, "metadata": about, "tensor": empty}]}
            )
            for tag, score in scores.items():
                row.scalar(tag, score, 0)

    def close(self) -> None:
        if self._records is not None:
            self._records.close()

    def _write(self, **fields: Any) -> None:
        from tensorboard.compat.proto.event_pb2 import Event
        from tensorboard.summary.writer.record_writer import RecordWriter

        if self._records is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            # Unbuffered, so that curves show at once and a full disk is noticed here.
            self._records = RecordWriter(
                (self._folder / f"events.out.tfevents.{int(time.time())}.{os.getpid()}").open("wb", 0)
            )
            self._write(file_version="brain.Event:2")
        self._records.write(Event(wall_time=time.time(), **fields).SerializeToString())
