"""image_transport's `zstd` topics. In Jazzy they hold a raw image compressed with gzip."""

import struct
import zlib
from functools import cached_property
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_IMAGE_PIXELS
from rgbd_tracking.sensors.messages.buffers import bytes_of

try:
    from compression import zstd
except ImportError:
    from backports import zstd

_HEADER = struct.Struct("<IIBII")
_MAX_ENCODING = 64
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def as_image(message: Any) -> Any:
    """A `zstd` CompressedImage as a raw one; any other message as it is."""
    return _ZippedImage(message) if getattr(message, "format", "") == "zstd" else message


class _ZippedImage:
    """Has the fields of a sensor_msgs/Image, and unpacks `data` only when that is read."""

    def __init__(self, message: Any) -> None:
        self.header, packed = message.header, bytes_of(message)
        if len(packed) < _HEADER.size:
            raise InputError(f"its {len(packed)} bytes are too few for a zstd image")
        self.height, self.width, self.is_bigendian, self.step, length = _HEADER.unpack_from(
            packed.data
        )
        end = _HEADER.size + min(length, _MAX_ENCODING)
        self.encoding = bytes(packed[_HEADER.size : end]).decode(errors="replace")
        self._packed = packed[end:]

    @cached_property
    def data(self) -> bytes:
        size = self.height * self.step
        if not 0 < size <= 8 * MAX_IMAGE_PIXELS:
            raise InputError(
                f"it would unpack to {size} bytes; the limit is {8 * MAX_IMAGE_PIXELS}"
            )
        try:
            if bytes(self._packed[:4]) == _ZSTD_MAGIC:
                return zstd.ZstdDecompressor().decompress(self._packed.data, size)
            return zlib.decompressobj(32 + zlib.MAX_WBITS).decompress(self._packed.data, size)
        except (zlib.error, zstd.ZstdError) as error:
            raise InputError(f"its compressed pixels are damaged: {error}") from error
