import csv
import io
import re

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.tables.reading import LabelsTable
from rgbd_tracking.io.tables.writing import write_truth

AWKWARD = st.text("a1=+-@'\",;# \t\r\n\0\x0b\x85\u2028\ud800\uff1d", min_size=1, max_size=6)


@given(AWKWARD)
@example("a\r=1+1")
@example("a;=1+1")
@example("\r")
@example("a\n#end\nb")
@settings(max_examples=150)
def test_any_id_stays_one_cell_of_text_and_is_read_back(tmp_path_factory, name):
    path = tmp_path_factory.getbasetemp() / "truth.csv"
    write_truth(path, [Labels(1.0, (name, "b"), np.zeros((2, 3)), np.zeros(2, bool))])
    text = path.read_bytes().decode()
    assert [len(row) for row in csv.reader(io.StringIO(text, newline=""))] == [6, 6, 6]
    cell = list(csv.reader(io.StringIO(text, newline="")))[1][1]
    for part in re.split("[;\t]", cell):
        assert re.fullmatch(r"-\d+", part) or not part.lstrip().startswith(tuple("=+-@\uff1d"))
    (frame,) = LabelsTable(path)
    (read,) = set(frame.ids) - {"b"}
    if name == name.strip() and not set(name) & set("\0\ud800"):
        assert read == re.sub("\r\n?", "\n", name)
