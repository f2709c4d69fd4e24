"""The ways in which a body may be held."""

POSTURES = ("standing", "sitting", "crouching", "lying")
STANDING, SITTING, CROUCHING, LYING = range(len(POSTURES))
UNKNOWN = "unknown"
