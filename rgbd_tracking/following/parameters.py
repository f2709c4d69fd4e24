"""The parameters of the follower."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class FollowParameters(ParameterGroup):
    """In pixels and frames, as an image folder has neither metres nor stamps."""

    prefix = "follow"

    image: str = parameter("image", "The topic of images for feature_follower.")
    box: tuple[float, ...] = parameter(
        (), "x y w h in its first image. Empty: wait for one on `box`.", "pixels", lengths=(4,)
    )
    members: int = parameter(16, "The most corners in the group.", low=3, high=64)
    patch_size: int = parameter(5, "The side of a corner's patch.", "pixels", low=3, high=31)
    spacing: int = parameter(3, "The least gap between corners.", "pixels", low=0, high=100)
    max_speed: float = parameter(
        30.0, "The target's top speed when following starts.", "pixels/frame", low=1, high=1000
    )
    acceleration: float = parameter(
        2.5, "The group's typical acceleration.", "pixels/frame²", low=1e-3, high=1000
    )
    rigidity: float = parameter(
        0.4, "How much a member moves within the group.", "pixels/frame", low=0, high=100
    )
    noise: float = parameter(0.7, "The error of a corner's position.", "pixels", low=1e-3, high=100)
    detection_probability: float = parameter(
        0.75, "The chance that a member's corner is found.", low=0.05, high=0.999
    )
    gate_probability: float = parameter(
        0.999, "The chance that it then lies in the member's gate.", low=0.5, high=0.999999
    )
    hypotheses: int = parameter(24, "The most joint hypotheses that are kept.", low=1, high=10000)
    patience: int = parameter(
        6, "How long a member, or the target, may go unseen.", "frames", low=1, high=1000
    )
