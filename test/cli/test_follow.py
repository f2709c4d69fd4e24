import cv2
import numpy as np
from support.footage import footage
from support.runs import refusal

from rgbd_tracking.cli.main import main


def follow(frames, box, out):
    assert main(["follow", str(frames), "--box", ",".join(map(str, box)), "--out", str(out)]) == 0
    assert (out / "boxes.csv").read_text().startswith("frame,x,y,w,h\n0,")
    return np.genfromtxt(out / "boxes.csv", delimiter=",", skip_header=1)[:, 1:]


def save(folder, frames):
    for number, (image, _) in enumerate(frames):
        cv2.imwrite(str(folder / f"{number}.png"), image)
    return np.array([box for _, box in frames])


def errors(found, true):
    return np.linalg.norm(
        np.einsum("nij,i->nj", (found - true).reshape(-1, 2, 2), [1, 0.5]), axis=1
    )


def test_a_patch_is_followed_until_it_vanishes(tmp_path, capsys):
    true = save(tmp_path, list(footage(50, vanishes=35)))
    found = follow(tmp_path, true[0], tmp_path / "out")
    assert errors(found[:35], true[:35]).max() < 3
    assert np.isnan(found[45:]).all()
    assert "lost" in "".join(capsys.readouterr())


def test_a_box_outside_the_image_is_refused(tmp_path, capsys):
    save(tmp_path, list(footage(2)))
    assert "box" in refusal(
        capsys, "follow", tmp_path, "--box=900,9,20,20", "--out", tmp_path / "o"
    )


def test_the_real_car(shared_data, tmp_path):
    true = np.loadtxt(shared_data / "car/truth.csv", delimiter=",", skiprows=1)[:, 1:]
    assert (errors(follow(shared_data / "car/frames", true[0], tmp_path), true) < 20).mean() >= 0.9
