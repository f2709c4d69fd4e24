import pytest

from rgbd_tracking import Config, InputError
from rgbd_tracking.config.config import parse_assignment

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["010", "8", "007", "7", "no", "off", "False", "1.50", "1.5", "~", "1:30", "1_0", "0x1F"]
NAMES += ["2024-01-01", "=", "my_ros__parameters"]


def from_file(tmp_path, zones):
    path = tmp_path / "zones.yaml"
    path.write_text("/**:\n  ros__parameters:\n    zones:\n      " + "\n      ".join(zones))
    return Config.load([path]).zones


def from_options(*assignments):
    return Config.load([], dict(map(parse_assignment, assignments)))


@pytest.fixture(params=["file", "option"])
def read(request, tmp_path):
    def numbers(kind, text):
        if request.param == "file":
            return getattr(from_file(tmp_path, ["door:", f"  {kind}: {text}"])["door"], kind)
        return getattr(from_options(f"zones.door.{kind}={text}").zones["door"], kind)

    return numbers


def test_names_stay_as_they_were_typed(tmp_path):
    expected = {name: (x, 0, x, 1) for x, name in enumerate(NAMES)}
    in_file = [f"{name}: {{line: {list(line)}}}" for name, line in expected.items()]
    options = [f"zones.{name}.line={list(line)}" for name, line in expected.items()]
    for zones in (from_file(tmp_path, in_file), from_options(*options).zones):
        assert {name: zone.line for name, zone in zones.items()} == expected


def test_zones_can_share_values_through_an_anchor(tmp_path):
    zones = from_file(tmp_path, ["a: &a {line: [0, 0, 1, 0]}", "b: {<<: *a, margin: 1}"])
    assert (zones["b"].line, zones["b"].margin) == (zones["a"].line, 1)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("line", "[[2.0, 1.5], [2.0, -1.5]]", (2, 1.5, 2, -1.5)),
        ("line", "[[0, 0], [1, 0], [1, 0.1]]", (0, 0, 1, 0, 1, 0.1)),
        ("line", "[[2, 1], [0, 2], [-1, 0]]", (2, 1, 0, 2, -1, 0)),
        ("line", "[2,1,2,-1]", (2, 1, 2, -1)),
        ("line", "[2,1, 2,5]", (2, 1, 2, 5)),
        ("line", "[2, 1, 5, 2, -1, 5]", (2, 1, 5, 2, -1, 5)),
        ("line", "[0,0, 1,0, 1,1]", (0, 0, 1, 0, 1, 1)),
        ("line", "[120, 45, 122, 45]", (120, 45, 122, 45)),
        ("line", "[500000, 4649776, 500100, 4649776]", (500000, 4649776, 500100, 4649776)),
        ("polygon", "[0,0, 4,0, 4,2, 0,2]", (0, 0, 4, 0, 4, 2, 0, 2)),
        ("polygon", "[0, 0,4, 0, 4, 2, 0, 2]", (0, 0, 4, 0, 4, 2, 0, 2)),
    ],
)
def test_good_points_are_read_without_a_warning(read, kind, text, expected):
    assert read(kind, text) == expected


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("line", "[2, 1,5, 2, -1,5]", r"decimal commas.*\[2, 1.5, 2, -1.5\]"),
        ("line", "[2, 1,5, 2, 3]", "decimal commas"),
        ("line", "[2, -0,05, 2, 1,08]", r"decimal commas.*\[2, -0.05, 2, 1.08\]"),
        ("line", "[[2, 1,5], [2, -1,5]]", "point 1 has 3 numbers.*decimal"),
        ("line", "[[2, 1.5, 0], [2, -1.5, 0]]", "point 1 has 3 numbers.* z"),
        ("line", "[[2, 1.5], 2, -1.5]", "finite number"),
        ("line", "[2,1.5,0, 2,-1.5,0]", "x y z"),
        ("polygon", "[0, 0, 0, 4, 0, 0, 4, 2, 0]", "x y z"),
        ("polygon", "[0,0,0, 4,0,0, 4,2,0, 0,2,0]", "x y z"),
        ("margin", "0,3", "decimal point"),
    ],
)
def test_points_that_would_be_misread_are_refused(read, kind, text, cause):
    with pytest.raises(InputError, match=f"zones.door.{kind}.*{cause}"):
        read(kind, text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("[2.0, 1.5, 0.0, 2.0, -1.5, 0.0]", "x y z"),
        ("[2.03, 1.51, 0.002, 2.01, -1.48, -0.004]", "x y z"),
        ("[2,0, 3,5, 4,0, 6,5]", "decimal commas"),
        ("[320, 0, 320, 480]", "pixels"),
        ("[[0, 240], [640, 240]]", "pixels"),
    ],
)
def test_points_that_may_be_misread_are_kept_with_one_warning(read, text, doubt):
    with pytest.warns(UserWarning, match=f"zones.door.line.*{doubt}") as caught:
        assert read("line", text)
    assert len(caught) == 1


def test_decimal_commas_are_noticed_in_any_list():
    with pytest.raises(InputError, match=r"cameras\.a\.pose.*decimal commas"):
        from_options("cameras.a.pose=[0, 0, 1,5, 0, 0, 0, 1]")


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        ("door:", "the zone door is empty"),
        ("door: {line: []}", "the zone door is empty"),
        ("door: [0, 0, 1, 1]", "give zones.door.polygon or zones.door.line"),
        ("'': {line: [0, 0, 1, 1]}", "a zone needs a name"),
    ],
)
def test_a_zone_without_a_shape_or_a_name_is_called_so(tmp_path, zone, cause):
    with pytest.raises(InputError, match=cause):
        from_file(tmp_path, [zone])


def test_an_empty_map_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="the zone door is empty"):
        assert list(from_file(tmp_path, ["door: {}", "b: {line: [0, 0, 1, 1]}"])) == ["b"]
