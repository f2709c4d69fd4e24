"""The parameters of NOMT."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class NomtParameters(ParameterGroup):
    prefix = "nomt"

    energy: str = parameter(
        "likelihood",
        "What is minimised: our log-likelihood ratio, Choi's energy, or the thesis's "
        "occlusion-aware one.",
        choices=("likelihood", "choi", "occlusion"),
    )
    solver: str = parameter(
        "min_sum", "No effect: the built-in solver finds pgmpy's MAP.", choices=("min_sum", "pgmpy")
    )
    max_clique_states: int = parameter(
        20000,
        "A component that needs a larger table takes the bounded fallback, which is counted.",
        low=16,
        high=10**7,
    )
    separation: float = parameter(
        0.4,
        "Two tracks closer than this are penalised, as they may be one person. Unused in 3D.",
        "m",
        low=0.0,
        high=100.0,
    )
    tracklet_similarity: float = parameter(
        0.1,
        "The least similarity that links a tracklet, in the published energies.",
        low=-1,
        high=1,
    )
