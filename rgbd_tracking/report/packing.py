"""Keeps a run's data small: thinned evenly in time, and encoded for the page."""

import base64
from collections.abc import Callable
from typing import Generic, TypeVar

import cv2
import numpy as np
from numpy.typing import ArrayLike

Item = TypeVar("Item")


class Thinned(Generic[Item]):
    """Every `stride`-th item of a stream. The stride doubles whenever the budget is spent."""

    def __init__(
        self,
        budget: int,
        weight: Callable[[Item], int] = lambda item: 1,
        absorb: Callable[[Item, Item], None] = lambda kept, dropped: None,
    ) -> None:
        """`absorb` lets a kept item take note of one that followed it and is dropped."""
        self.items: list[Item] = []
        self.stride = 1
        self._budget, self._weight, self._absorb = budget, weight, absorb
        self._offered = self._spent = 0

    def add(self, item: Item) -> None:
        """Offer the next item."""
        self._offered += 1
        if (self._offered - 1) % self.stride:
            self._absorb(self.items[-1], item)
            return
        self.items.append(item)
        self._spent += self._weight(item)
        if self._spent > self._budget:
            for kept, dropped in zip(self.items[::2], self.items[1::2], strict=False):
                self._absorb(kept, dropped)
            self.items, self.stride = self.items[::2], 2 * self.stride
            self._spent = sum(map(self._weight, self.items))


def packed(values: ArrayLike, dtype: str) -> dict[str, str]:
    """An array as the page's `unpack` reads it. `dtype` is u1, i4, f4 or f8."""
    data = np.asarray(values).astype("<" + dtype).tobytes()
    return {"dtype": dtype, "base64": base64.b64encode(data).decode()}


def image_address(image: np.ndarray) -> str:
    """A data: address for an RGB image as JPEG, or an RGBA one as PNG."""
    if image.shape[2] == 4:
        kind, data = "png", cv2.imencode(".png", cv2.cvtColor(image, cv2.COLOR_RGBA2BGRA))[1]
    else:
        bgr = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
        kind, data = "jpeg", cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 70])[1]
    return f"data:image/{kind};base64,{base64.b64encode(data.tobytes()).decode()}"
