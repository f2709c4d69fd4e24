"""The parameters that all tracking algorithms share."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class TrackerParameters(ParameterGroup):
    prefix = "tracker"

    algorithm: str = parameter(
        "nomt", "nomt, smp, mcmcda, rbmcda, or package.module:Class for a Tracker of your own."
    )
    window: float = parameter(2.0, "How long a frame stays revisable.", "s", low=0.0, high=10.0)
    space: str = parameter(
        "auto",
        "Whether z counts in association. auto: from the first frame whose detections differ by "
        "over 1 m in z.",
        choices=("auto", "2d", "3d"),
    )
    position_noise: float = parameter(
        0.08, "The standard deviation of a detection's position.", "m", low=1e-5, high=1e3
    )
    max_speed: float = parameter(
        4.0,
        "No final track moves faster. A target that keeps outrunning it gets new ids, with a "
        "warning.",
        "m/s",
        low=1e-3,
        high=1e5,
    )
    acceleration: float = parameter(
        1.0,
        "How much velocity typically changes in one second of turning or stopping.",
        "m/s²",
        low=1e-4,
        high=1e5,
    )
    agility: float = parameter(
        0.2, "How often steady motion gives way to turning or stopping.", "1/s", low=1e-3, high=1e3
    )
    drag: float = parameter(
        0.5,
        "How fast velocity decays in the agile mode. Near the frame rate, that is a random walk.",
        "1/s",
        low=0,
        high=1e4,
    )
    max_gap: float = parameter(
        3.5, "The longest gap in detections that motion alone may bridge.", "s", low=0.0, high=60.0
    )
    detection_probability: float = parameter(
        0.9, "The chance that a target in plain view is detected.", low=0.05, high=0.9999
    )
    clutter_density: float = parameter(
        0.01, "False alarms in a frame, per m² (per m³ in 3D).", "1/m²", low=1e-12, high=1e6
    )
    birth_rate: float = parameter(
        0.005, "New targets in a second, per m² (per m³ in 3D).", "1/m²/s", low=1e-12, high=1e6
    )
    neutral_score: float = parameter(
        0.5,
        "The score of a detection that is as likely false as real. Raise it for a detector with "
        "many false alarms.",
        low=0.01,
        high=0.98,
    )
    company: float = parameter(
        0.0,
        "Log odds that a detection gains within 5 m of a confident one. For open country, where "
        "people keep together and false alarms fall anywhere.",
        low=0,
        high=10,
    )
    hiding_rate: float = parameter(
        0.2, "How often someone vanishes for a while, for no known cause.", "1/s", low=0, high=100
    )
    exit_rate: float = parameter(
        0.1, "How often someone in view leaves for good.", "1/s", low=1e-6, high=100
    )
    learning: bool = parameter(
        True,
        "Whether to fit the social force model and the exit map to the scene. Unused in 3D.",
    )
    appearance_weight: float = parameter(
        2.0, "How many descriptors a second count as independent.", "1/s", low=0, high=100
    )
    memory: float = parameter(
        300.0,
        "How long someone who has gone can get their id back. 0 turns re-identification off.",
        "s",
        low=0.0,
        high=1e6,
    )
    gallery_size: int = parameter(
        100, "How many people who have gone are remembered.", low=1, high=10000
    )
