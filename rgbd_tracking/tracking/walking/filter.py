"""A filter for someone whose velocity relaxes towards the one that they wish for.

That is the social force model of Helbing and Molnár: a walker who steps aside for another then
resumes their course. The wish is held, changing or nil, and the three modes interact as in an IMM.
Vectors on the floor are complex numbers, and one 3x3 covariance serves both axes.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking.motion import Record

WALKER = np.dtype(
    [(name, "c16") for name in ("place", "velocity", "wish")]
    + [(name, "f8") for name in ("pp", "pv", "pw", "vv", "vw", "ww", "weight")],
    align=True,
)
"""A Gaussian: its mean, the covariances by initials, and its share of a mixture."""
MODES = 3
HOLDING, CHANGING, STANDING = range(MODES)

MANNER = np.dtype(
    [(name, "f8") for name in ("relaxation", "avoidance", "cohesion")]
    + [(name, "f8", MODES) for name in ("jitter", "whim", "fading")]
    + [("switching", "f8", (MODES, MODES))],
    align=True,
)
"""A way of walking. `relaxation` is in seconds; the next two are gains on others' influence. By
mode, `jitter` and `whim` are the diffusions (m²/s³) of velocity and wish, and `fading` the rate at
which the wish decays. `switching` has the rates from each mode to each other."""

_FIRST_SHARES = 0.7, 0.15, 0.15
_FIRST_VARIANCE = 0.7
_STANDING_AVOIDANCE = 0.15
_AVOIDANCE_DOUBT = 0.3


@inner_kernel
def start(modes: np.ndarray, place: complex, noise_variance: float) -> None:
    """Begin at `place`, with unknown velocity."""
    for index in range(MODES):
        mode = modes[index]
        mode.place, mode.velocity, mode.wish = place, 0j, 0j
        mode.pp, mode.pv, mode.pw, mode.weight = noise_variance, 0.0, 0.0, _FIRST_SHARES[index]
        mode.vw = 0.01 if index == STANDING else _FIRST_VARIANCE
        mode.vv = mode.ww = mode.vw + 0.01


@inner_kernel
def combine(result: Record, modes: np.ndarray, shares: tuple[float, float, float]) -> None:
    """Write into `result` the Gaussian nearest to the modes, with weights times `shares`."""
    total, place, velocity, wish = 1e-30, 0j, 0j, 0j
    for index in range(MODES):
        mode = modes[index]
        weight = mode.weight * shares[index]
        total, place = total + weight, place + weight * mode.place
        velocity, wish = velocity + weight * mode.velocity, wish + weight * mode.wish
    scale = 1 / total
    place, velocity, wish = place * scale, velocity * scale, wish * scale
    pp = pv = pw = vv = vw = ww = 0.0
    for index in range(MODES):
        mode = modes[index]
        share = mode.weight * shares[index] * scale
        p, v, w = mode.place - place, mode.velocity - velocity, mode.wish - wish
        pp, pv = pp + share * (mode.pp + _spread(p, p)), pv + share * (mode.pv + _spread(p, v))
        pw, vv = pw + share * (mode.pw + _spread(p, w)), vv + share * (mode.vv + _spread(v, v))
        vw, ww = vw + share * (mode.vw + _spread(v, w)), ww + share * (mode.ww + _spread(w, w))
    result.place, result.velocity, result.wish, result.weight = place, velocity, wish, total
    result.pp, result.pv, result.pw, result.vv, result.vw, result.ww = pp, pv, pw, vv, vw, ww


@inner_kernel
def predict(
    modes: np.ndarray, spare: np.ndarray, elapsed: float, manner: Record, spot: Record
) -> float:
    """Move on among the others, as `spot` has them. Returns the share of the wish that lasts."""
    for index in range(MODES):
        shares = (
            _switch(manner, HOLDING, index, elapsed),
            _switch(manner, CHANGING, index, elapsed),
            _switch(manner, STANDING, index, elapsed),
        )
        combine(spare[index], modes, shares)
    kept, lasting = math.exp(-elapsed / manner.relaxation), 0.0
    for index in range(MODES):
        modes[index] = spare[index]
        mode, lasts = modes[index], 1 / (1 + manner.fading[index] * elapsed)
        lasting += mode.weight * lasts
        mode.wish = lasts * mode.wish + min(manner.cohesion * elapsed, 0.5) * spot.pull
        mode.pw, mode.vw = lasts * mode.pw, lasts * mode.vw
        mode.ww = lasts * lasts * mode.ww + manner.whim[index] * elapsed
        aside = manner.avoidance * (_STANDING_AVOIDANCE if index == STANDING else 1.0) * spot.push
        jitter = manner.jitter[index] + 2 * _AVOIDANCE_DOUBT * _spread(aside, aside)
        _relax(mode, aside, kept, (1 - kept) * manner.relaxation, elapsed)
        mode.pp += jitter * elapsed**3 / 3
        mode.pv += jitter * elapsed**2 / 2
        mode.vv += jitter * elapsed
    return lasting


@inner_kernel
def correct(modes: np.ndarray, place: complex, noise_variance: float) -> None:
    """Take in a measured place."""
    total = 0.0
    for index in range(MODES):
        mode = modes[index]
        error, scale = place - mode.place, 1 / (mode.pp + noise_variance)
        mode.weight *= scale * math.exp(-_spread(error, error) * scale) + 1e-9
        total += mode.weight
        p, v, w = mode.pp * scale, mode.pv * scale, mode.pw * scale
        mode.place += p * error
        mode.velocity += v * error
        mode.wish += w * error
        mode.vv, mode.vw = mode.vv - v * mode.pv, mode.vw - v * mode.pw
        mode.ww -= w * mode.pw
        mode.pp, mode.pv, mode.pw = (1 - p) * mode.pp, (1 - p) * mode.pv, (1 - p) * mode.pw
    for index in range(MODES):
        modes[index].weight /= total


@inner_kernel
def smooth(state: Record, predicted: Record, later: Record, elapsed: float, manner: Record) -> None:
    """One Rauch-Tung-Striebel step back, for the means. `predicted.weight` is from `predict`."""
    q = predicted
    a, b, c = q.vv * q.ww - q.vw**2, q.pw * q.vw - q.pv * q.ww, q.pv * q.vw - q.pw * q.vv
    d, e, f = q.pp * q.ww - q.pw**2, q.pv * q.pw - q.pp * q.vw, q.pp * q.vv - q.pv**2
    determinant = q.pp * a + q.pv * b + q.pw * c
    if determinant <= 0:
        return
    scale = 1 / determinant
    p, v, w = later.place - q.place, later.velocity - q.velocity, later.wish - q.wish
    p, v, w = a * p + b * v + c * w, b * p + d * v + e * w, c * p + e * v + f * w
    kept = math.exp(-elapsed / manner.relaxation)
    reach = (1 - kept) * manner.relaxation
    v, w = reach * p + kept * v, q.weight * ((elapsed - reach) * p + (1 - kept) * v + w)
    state.place += scale * (state.pp * p + state.pv * v + state.pw * w)
    state.velocity += scale * (state.pv * p + state.vv * v + state.vw * w)
    state.wish += scale * (state.pw * p + state.vw * v + state.ww * w)


@inner_kernel
def _relax(mode: Record, aside: complex, kept: float, reach: float, elapsed: float) -> None:
    """The linear step: `kept` of the velocity remains, and it carries for `reach` seconds."""
    rest, gained, aim = elapsed - reach, 1 - kept, mode.wish + aside
    mode.place += reach * mode.velocity + rest * aim
    mode.velocity = kept * mode.velocity + gained * aim
    pp = mode.pp + reach * mode.pv + rest * mode.pw
    pv = mode.pv + reach * mode.vv + rest * mode.vw
    pw = mode.pw + reach * mode.vw + rest * mode.ww
    vv, vw = kept * mode.vv + gained * mode.vw, kept * mode.vw + gained * mode.ww
    mode.pp, mode.pv, mode.pw = pp + reach * pv + rest * pw, kept * pv + gained * pw, pw
    mode.vv, mode.vw = kept * vv + gained * vw, vw


@inner_kernel
def _switch(manner: Record, source: int, sink: int, elapsed: float) -> float:
    rates = manner.switching
    leaving = rates[source, HOLDING] + rates[source, CHANGING] + rates[source, STANDING]
    return (1.0 if source == sink else rates[source, sink] * elapsed) / (1 + leaving * elapsed)


@inner_kernel
def _spread(first: complex, second: complex) -> float:
    """Their product along one axis, on average."""
    return (first.real * second.real + first.imag * second.imag) / 2
