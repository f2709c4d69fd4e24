"""Damaged input is decoded or refused, and never crashes or reads out of bounds."""

from contextlib import suppress

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import encoders

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.io.datasets.images import decode_netpbm
from rgbd_tracking.sensors.messages import rvl
from rgbd_tracking.sensors.messages.encoding import image_fields
from rgbd_tracking.sensors.messages.images import decode_depth
from rgbd_tracking.sensors.messages.point_cloud import decode_points

DEPTH = np.random.default_rng(0).choice([0, 0, 900, 901, 4000, 65535], (6, 8)).astype(np.uint16)
POINTS = np.random.default_rng(0).normal(size=(3, 4, 3)).astype(np.float32)
SIZES = st.sampled_from([0, 1, 2, 3, 4, 7, 12, 16, 33, 2**16, 2**31, 2**32 - 1])


@st.composite
def damaged(draw, original):
    data = bytearray(original)
    for _ in range(draw(st.integers(0, 4))):
        data[draw(st.integers(0, len(data) - 1))] = draw(st.integers(0, 255))
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))]) + draw(st.binary(max_size=5))


@pytest.fixture(scope="module")
def checked_bounds():
    """The kernels as plain Python, in which an index out of bounds raises an IndexError."""
    with pytest.MonkeyPatch.context() as patch:
        kernels = {name: f.py_func for name, f in vars(rvl).items() if hasattr(f, "py_func")}
        assert kernels
        for name, function in kernels.items():
            patch.setattr(rvl, name, function)
        yield


@given(arrays(np.uint16, array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_rvl_and_png_round_trip(depth):
    for codec in ("rvl", "png"):
        message = encoders.as_message(encoders.compressed_depth_fields(depth, codec))
        assert np.array_equal(decode_depth(message), depth)


@pytest.mark.parametrize("codec", ["rvl", "png"])
@pytest.mark.parametrize("depth", [DEPTH, encoders.metres(DEPTH)], ids=["16", "32"])
@settings(max_examples=150)
@given(data=st.data())
def test_damaged_compressed_depth(codec, depth, data, checked_bounds):
    fields = encoders.compressed_depth_fields(depth, codec)
    fields["data"] = np.frombuffer(data.draw(damaged(bytes(fields["data"]))), np.uint8)
    with suppress(InputError):
        assert decode_depth(encoders.as_message(fields)).ndim == 2


@given(st.dictionaries(st.sampled_from(["width", "height", "step"]), SIZES))
def test_images_with_wrong_sizes(changes):
    message = encoders.as_message(image_fields(DEPTH) | changes)
    with suppress(InputError):
        assert decode_depth(message).shape == (message.height, message.width)


@settings(max_examples=300)
@given(
    st.dictionaries(st.sampled_from(["width", "height", "point_step", "row_step"]), SIZES),
    st.integers(0, 3),
    st.dictionaries(st.sampled_from(["offset", "datatype", "count"]), SIZES),
)
def test_clouds_with_wrong_layouts(changes, index, field_changes):
    fields = encoders.cloud_layout_fields(POINTS, np.zeros((3, 4, 3), np.uint8), 24, 16) | changes
    fields["fields"][index] = fields["fields"][index] | field_changes
    with suppress(InputError):
        points, colours = decode_points(encoders.as_message(fields))
        assert points.shape == (fields["width"] * fields["height"], 3)
        assert colours is None or colours.shape == points.shape


@settings(max_examples=300)
@given(damaged(b"P5\n# comment\n8 6\n65535\n" + DEPTH.byteswap().tobytes()))
def test_damaged_pgm(data):
    with suppress(InputError):
        assert decode_netpbm(data).ndim in (2, 3)


def test_a_png_chunk_that_claims_gigabytes_never_reaches_the_decoder(monkeypatch):
    fields = encoders.compressed_depth_fields(DEPTH, "png")
    data = bytes(fields["data"]).replace(b"\0\0\0\0IEND", b"\x7f\0\0\0tEXt")
    monkeypatch.delattr(cv2, "imdecode")
    with pytest.raises(InputError, match="PNG data is cut short or damaged"):
        decode_depth(encoders.as_message(fields | {"data": np.frombuffer(data, np.uint8)}))


def test_colour_that_reads_as_nan_keeps_its_points():
    red = np.full((3, 4, 3), (255, 200, 10), np.uint8)
    message = encoders.as_message(encoders.cloud_layout_fields(POINTS, red, 24, 16))
    points, colours = decode_points(message)
    assert np.array_equal(points, POINTS.reshape(-1, 3))
    assert np.array_equal(colours, red.reshape(-1, 3))


def test_sizes_past_the_limits_are_refused():
    huge = {"width": 60_000, "height": 60_000}
    with pytest.raises(InputError, match="limit"):
        decode_depth(encoders.as_message(image_fields(DEPTH) | huge))
    with pytest.raises(InputError, match="limit"):
        decode_points(encoders.as_message(encoders.cloud_layout_fields(POINTS, None, 16, 0) | huge))
