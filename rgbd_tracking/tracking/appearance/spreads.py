"""How much the traits of a template vary. Its module says what the columns are."""

import numpy as np

# Fitted to real recordings by training/reidentification/fit.py, which prints these lines.
COLOUR_SPREADS = (
    (0.603, 0.130, 0.208),  # trunk value
    (0.312, 0.066, 0.053),  # trunk yellow
    (0.231, 0.037, 0.018),  # trunk green
    (0.493, 0.184, 0.092),  # legs value
    (0.219, 0.076, 0.072),  # legs yellow
    (0.198, 0.157, 0.093),  # trunk contrast
)
OUTLIER_SHARES = 0.03, 0.45
"""How often colour, and the body, say nothing true of a person: in shadow, say, or seated."""

# These are the precision of measuring someone upright, and were set in simulation.
_BODY_SPREADS = (
    (0.12, 0.035, 0.025, 0.0, 1.0),  # height, as the detector has it
    (0.125, 0.02, 0.003, 0.0, 1.0),  # stature
    (0.09, 0.10, 0.04, 0.08, 0.5),  # head: log width
    (0.13, 0.06, 0.015, 0.06, 1.0),  # shoulders
    (0.15, 0.08, 0.02, 0.08, 0.5),  # chest
    (0.15, 0.14, 0.04, 0.10, 0.3),  # waist
)
SPREADS = np.array([*((*row, 0.0, 1.0) for row in COLOUR_SPREADS), *_BODY_SPREADS])
LASTING = np.array([0.3] * 7 + [0.12] * 5)
"""The prior share of each trait's variance that does not average out over a visit."""
