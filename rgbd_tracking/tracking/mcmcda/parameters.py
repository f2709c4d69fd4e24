"""The parameters of MCMCDA."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class McmcdaParameters(ParameterGroup):
    prefix = "mcmcda"

    variant: str = parameter(
        "metropolis",
        "metropolis: a true Metropolis-Hastings chain, whose best state is kept. best_so_far: the "
        "report's, which always proposes from the best state.",
        choices=("metropolis", "best_so_far"),
    )
    iterations: int = parameter(
        1000,
        "Proposals in each frame. With over eight detections a frame, it is for every eight.",
        low=1,
        high=10**6,
    )
    shaped: bool = parameter(
        True, "Whether extensions are proposed most and births least. Otherwise all moves alike."
    )
    bonds: int = parameter(
        3,
        "A track that keeps its distance to this many others is left alone. 0 turns that off.",
        low=0,
        high=100,
    )
    cluster_distance: float = parameter(
        2.0, "Detections further apart than this are sampled separately.", "m", low=1e-3, high=1e7
    )
    seed: int = parameter(0, "The random seed.", low=0, high=2**32)
