"""What each metric means, and how it is printed."""

MEANINGS = {
    "HOTA": ("%", "higher order tracking accuracy"),
    "DetA": ("%", "its detection part"),
    "AssA": ("%", "its association part"),
    "IDF1": ("%", "share of rows that keep the right identity"),
    "MOTA": ("%", "100 less the misses, false rows and switches"),
    "MOTP": ("m", "mean distance of a match"),
    "IDS": ("", "identity switches"),
    "FP": ("", "false rows"),
    "FN": ("", "missed rows"),
    "FM": ("", "fragmentations"),
    "MT": ("", "people tracked for more than 80% of their time"),
    "ML": ("", "people tracked for less than 20% of their time"),
    "GraphP": ("%", "track-graph precision: steps of tracks that are steps of one person"),
    "GraphR": ("%", "track-graph recall: steps of people that one track takes"),
}
"""Each metric's unit and meaning."""

_DECIMALS = {"%": 2, "m": 4, "": 0}


def formatted(name: str, value: float) -> str:
    """A metric's value, without its unit."""
    return f"{value:.{_DECIMALS[MEANINGS[name][0]]}f}"
