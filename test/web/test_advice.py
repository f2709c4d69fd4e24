"""Problems in plain words."""

import re
from pathlib import Path

from rgbd_tracking.web import advice


def test_every_wording_that_is_recognised_is_still_in_the_package():
    """Or a reworded message would silently lose its advice."""
    own = Path(advice.__file__)
    files = [path for path in own.parents[1].rglob("*.py") if path != own]
    source = re.sub(r'"\n\s*f?"', "", "".join(path.read_text() for path in files))
    wordings = [part for each in advice._KNOWN for part in each.pattern.split("|")]
    assert [part for part in wordings if not re.search(part, source)] == []


def test_problems_of_one_kind_share_a_headline_and_causes_come_first():
    silence = "no message on /rgbd/points for 6 s: nobody publishes it"
    disk = [f"{name} cannot be written; its rows wait in memory" for name in ("a.csv", "b.csv")]
    both = f"camera left gives nothing: it is silent; {silence} (cloud_merger)"
    found = advice.advice_for(["odd", silence, *disk, both])
    assert [(each["headline"], each["details"]) for each in found] == [
        ("A camera is not connected", [both]),
        ("Counts cannot be saved", disk),
        ("Nothing is coming in", [silence, both]),
        ("Something needs attention", ["odd"]),
    ]
