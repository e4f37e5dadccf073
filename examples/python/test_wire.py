"""Holds the examples to the fixtures that the Go code is held to."""

import json
import struct
import unittest
import zlib
from pathlib import Path

import msgpack
import numpy as np

import manage
import wire

FIXTURES = Path(__file__).parents[2] / "bus" / "testdata" / "v1"


def fixture(name: str) -> bytes:
    return (FIXTURES / name).read_bytes()


class Fixtures(unittest.TestCase):
    def test_parts(self) -> None:
        for case in json.loads(fixture("envelopes.json")):
            message = wire.Message(case["frame"], bytes(i % 251 for i in range(case["size"])), case["end"])
            self.assertEqual([headers for headers, _ in message.parts()], case["headers"])
            self.assertEqual(b"".join(data for _, data in message.parts()), message.body)

    def test_raw(self) -> None:
        self.assertEqual(wire.sensor_body(2.5, np.array([[1, 2, 3], [4, 5, -6]])), fixture("raw.msgpack"))

    def test_components(self) -> None:
        columns = msgpack.unpackb(fixture("belief.msgpack"))["components"]
        table = wire.read_components(columns)
        mean = np.column_stack([table[name] for name in ("x", "vx", "y", "vy")])
        self.assertEqual(mean.tolist(), [[1, 0.5, 2, -0.5], [3, 0, 4, 0]])
        triangle = "var_x cov_x_vx cov_x_y cov_x_vy var_vx cov_vx_y cov_vx_vy var_y cov_y_vy var_vy"
        self.assertEqual([table[name][0] for name in triangle.split()], list(range(1, 11)))
        self.assertEqual(table["existence"].tolist(), [0.75, 0.25])
        self.assertEqual(table["evidence"].tolist(), [0, 0])
        self.assertEqual(wire.write_components(table), columns)

    def test_unknown_columns_follow_their_rows(self) -> None:
        config = {
            "rate": {"alpha": 20, "beta": 1, "gamma": 0.2},
            "existence": {"confirm": 0.5, "terminate": 1e-6},
        }
        tracks = msgpack.unpackb(manage.step(config, fixture("belief-extended.msgpack")))
        self.assertEqual(wire.read_components(tracks["components"])["future"].tolist(), [1])
        self.assertEqual(tracks["future"], "kept")

    def test_recording(self) -> None:
        data, entries = fixture("run.rec"), []
        self.assertEqual(data[:16], b"FAINTRACK TAPE\n\x01")
        data = data[16:]
        while data:
            edge, end, frame, _, length, checksum, head_checksum = struct.unpack_from("<11s?qqIII", data)
            body = data[40 : 40 + length]
            self.assertEqual((zlib.crc32(data[:36]), zlib.crc32(body)), (head_checksum, checksum))
            entries.append((edge.rstrip(b"\0").decode(), frame, end, body))
            data = data[40 + length :]
        self.assertEqual(entries[1], ("raw", 0, False, fixture("raw.msgpack")))
        self.assertEqual(entries[-1], ("tracks", 1, True, fixture("end.msgpack")))
