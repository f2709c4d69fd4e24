# Where one person was in successive frames, oldest first. Flat arrays, since a path is resent
# with every frame.

# Seconds, on the clock of the header's stamp.
float64[] stamps

# x, y, z for each stamp, in metres.
float64[] positions

# Track.OBSERVED or Track.OCCLUDED for each stamp.
uint8[] states
