"""What goes wrong between cameras and the tracker. Each fault edits a list of messages.

A message's `stamp` is when it arrives, and its header holds what the camera stamped it with.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from rgbd_tracking.sensors.messages.encoding import header_fields, tf_message


def in_order(messages):
    return sorted(messages, key=lambda message: message.stamp)


def header_stamp(message):
    stamp = message.fields["header"]["stamp"]
    return stamp["sec"] + stamp["nanosec"] * 1e-9


def restamped(message, seconds):
    header = header_fields(header_stamp(message) + seconds, message.fields["header"]["frame_id"])
    return replace(message, fields=message.fields | header)


def edited(messages, prefix, edit, during=(0.0, 1.0)):
    """`edit` gives a message or None. `during` is a span in shares of the whole."""
    start, length = messages[0].stamp, messages[-1].stamp - messages[0].stamp

    def apply(message):
        inside = during[0] <= (message.stamp - start) / length <= during[1]
        return edit(message) if inside and message.topic.startswith(prefix) else message

    return in_order(filter(None, map(apply, messages)))


def late(messages, seconds, prefix="/cam2/", during=(0.0, 1.0)):
    return edited(messages, prefix, lambda m: replace(m, stamp=m.stamp + seconds), during)


def silent(messages, during, prefix="/cam2/"):
    return edited(messages, prefix, lambda message: None, during)


def wrong_clock(messages, seconds, prefix="/cam2/", during=(0.0, 1.0)):
    return edited(messages, prefix, partial(restamped, seconds=seconds), during)


def jittered(messages, seconds):
    """Each message is delayed by its own amount, so some overtake others."""
    random = np.random.default_rng(0)
    return edited(
        messages, "/cam", lambda m: replace(m, stamp=m.stamp + random.uniform(0, seconds))
    )


def lossy(messages, share):
    random = np.random.default_rng(0)
    return edited(messages, "/cam", lambda m: m if random.random() > share else None)


def slower(messages, every, prefix="/cam2/"):
    kept = sorted({m.stamp for m in messages if m.topic.startswith(prefix)})[::every]
    return edited(messages, prefix, lambda message: message if message.stamp in kept else None)


def repeated(messages):
    return in_order(messages + late(messages, 0.02, "/"))


def corrupted(messages, share):
    random = np.random.default_rng(0)

    def cut(message):
        if "data" not in message.fields or random.random() > share:
            return message
        return replace(message, fields=message.fields | {"data": message.fields["data"][:99]})

    return edited(messages, "/cam", cut)


def stray_stamps(messages):
    """One frame from the distant future, and one from the distant past."""
    stamps = sorted({m.stamp for m in messages if m.topic.startswith("/cam1/")})
    errors = {stamps[len(stamps) // 3]: 1e5, stamps[len(stamps) // 2]: -1e5}
    return edited(messages, "/cam1/", lambda m: restamped(m, errors.get(m.stamp, 0.0)))


def looped(messages):
    """Played twice."""
    length = messages[-1].stamp - messages[0].stamp
    return messages + [replace(message, stamp=message.stamp + length) for message in messages]


def on_lagging_tf(messages, lag, links_at, rate=20.0):
    """Without /tf_static: `links_at(stamp)` comes on /tf, `lag` seconds after its stamp."""
    rest = [message for message in messages if not message.topic.startswith("/tf")]
    stamps = np.arange(rest[0].stamp - 0.1, rest[-1].stamp + 0.1, 1 / rate)
    moving = [replace(tf_message(stamp, links_at(stamp)), stamp=stamp + lag) for stamp in stamps]
    return in_order(rest + moving)


def lagging_tf(messages, lag):
    (static,) = (message for message in messages if message.topic == "/tf_static")

    def filled(message):
        links = [
            restamped(replace(static, fields=link), message.stamp - lag - static.stamp).fields
            for link in static.fields["transforms"]
        ]
        return replace(message, fields={"transforms": links})

    return edited(on_lagging_tf(messages, lag, lambda stamp: []), "/tf", filled)


FAULTS = {
    "a camera 0.3 s late": partial(late, seconds=0.3),
    "a camera 0.8 s late": partial(late, seconds=0.8),
    "a camera 2 s late": partial(late, seconds=2.0),
    "a camera late for a while": partial(late, seconds=1.5, during=(0.3, 0.5)),
    "a camera dies": partial(silent, during=(0.4, 1.0)),
    "the first camera dies and returns": partial(silent, during=(0.3, 0.6), prefix="/cam1/"),
    "a camera starts late": partial(silent, during=(0.0, 0.5)),
    "a camera at a third of the rate": partial(slower, every=3),
    "colour dies": partial(silent, during=(0.4, 1.0), prefix="/cam2/color"),
    "colour on another clock": partial(wrong_clock, seconds=-500.0, prefix="/cam2/color"),
    "a clock an hour ahead": partial(wrong_clock, seconds=3600.0, prefix="/cam1/"),
    "a clock 3 s behind": partial(wrong_clock, seconds=-3.0),
    "stray stamps": stray_stamps,
    "arrivals out of order": partial(jittered, seconds=0.2),
    "10% of messages lost": partial(lossy, share=0.1),
    "5% of images corrupt": partial(corrupted, share=0.05),
    "every message twice": repeated,
    "tf 0.3 s behind": partial(lagging_tf, lag=0.3),
    "the bag loops": looped,
}
