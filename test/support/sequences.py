"""Small MOTChallenge and KITTI sequences, in which three people walk before a camera."""

import numpy as np

FRAMES = 40
PROJECTION = np.array([[700.0, 0, 600, 0], [0, 700, 180, 0], [0, 0, 1, 0]])
CAMERA_AHEAD = 1.0
"""Metres from the IMU."""
CAR_SPEED = 0.25
"""Metres a frame, to the north."""


def walkers(frames=FRAMES, speed=0.1):
    """Frame from 0, id, and the place on the floor. The second is hidden in frames 20 to 22."""
    for frame in range(frames):
        for person, (x, y) in enumerate([(14.0, -3.0), (18.0, -1.0), (22.0, -6.0)], 1):
            yield frame, person, np.array([x, y + speed * frame])


def is_hidden(frame, person):
    return person == 2 and 20 <= frame <= 22


def image_box(ahead, left):
    """Left, top, right, bottom, from 1.6 m above the floor."""
    corners = np.array([[-left - 0.3, -0.1, ahead, 1], [-left + 0.3, 1.6, ahead, 1]]) @ PROJECTION.T
    return (corners[:, :2] / corners[:, 2:]).ravel()


def write_rows(path, rows, separator):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = ([f"{c:.4f}" if isinstance(c, float) else str(c) for c in row] for row in rows)
    path.write_text("".join(separator.join(row) + "\n" for row in cells))
    return path


def mot_row(frame, person, place, score):
    left, top, right, bottom = image_box(*place)
    return [frame + 1, person, left, top, right - left, bottom - top, score, *place, 0]


def write_mot(folder, rate=7):
    """A folder as MOT15 has them, with five frames of nobody at the end."""
    labels = [mot_row(frame, person, place, 1) for frame, person, place in walkers()]
    found = [mot_row(f, -1, place, 80 + p) for f, p, place in walkers() if not is_hidden(f, p)]
    write_rows(folder / "gt/gt.txt", labels, ",")
    write_rows(folder / "det/det.txt", found, ",")
    (folder / "seqinfo.ini").write_text(f"[Sequence]\nframeRate={rate}\nseqLength={FRAMES + 5}\n")
    return folder


def kitti_row(frame, person, place, kind="Pedestrian", *score):
    ahead, left = map(float, place)
    shape = 1.7, 0.6, 0.8, -left, 1.6, ahead, 0.5
    return [frame, person, kind, 0, 0, 0.1, *image_box(ahead, left), *shape, *score]


def dont_care_row(frame, box):
    return [frame, -1, "DontCare", -1, -1, -10, *box, -1000, -1000, -1000, -10, -1, -1, -1]


def write_kitti(folder, *, driving=False):
    """The paths of the detections and the labels. A car that is `driving` has oxts and calib."""
    rows = [(f, p, place - (CAR_SPEED * f * driving, 0)) for f, p, place in walkers()]
    labels = [kitti_row(*row) for row in rows]
    found = [
        kitti_row(f, -1, at, "Pedestrian", 3.0 + p) for f, p, at in rows if not is_hidden(f, p)
    ]
    if driving:
        write_calibration(folder)
        # A degree of latitude on the sphere that KITTI's development kit uses.
        north = [f"{49 + CAR_SPEED * frame / 111_319.49:.12f}" for frame in range(FRAMES)]
        oxts = [[each, 8.4, 110, 0, 0, repr(np.pi / 2), *[0] * 24] for each in north]
        write_rows(folder / "oxts/0003.txt", oxts, " ")
    return (
        write_rows(folder / "det_02/0003.txt", found, " "),
        write_rows(folder / "label_02/0003.txt", labels, " "),
    )


def write_calibration(folder):
    rows = [
        ["P2:", *PROJECTION.ravel()],
        ["R_rect", *np.eye(3).ravel()],
        ["Tr_velo_cam", 0, -1, 0, 0, 0, 0, -1, 0, 1, 0, 0, 0],
        ["Tr_imu_velo", 1, 0, 0, -CAMERA_AHEAD, 0, 1, 0, 0, 0, 0, 1, 0],
    ]
    write_rows(folder / "calib/0003.txt", rows, " ")
