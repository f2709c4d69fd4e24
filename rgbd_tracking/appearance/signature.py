"""A descriptor reduced to a few numbers that add up over frames, and their likelihood ratio."""

import numpy as np

from rgbd_tracking.compiled import inner_kernel
from rgbd_tracking.data.detections import Descriptors

SIGNATURE_SIZE = 4


def signatures(descriptors: Descriptors) -> np.ndarray:
    return np.zeros((len(descriptors.histograms), SIGNATURE_SIZE), np.float32)


@inner_kernel
def log_likelihood_ratio(first: np.ndarray, second: np.ndarray) -> float:
    return 0.0
