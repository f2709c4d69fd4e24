"""The parameters of NOMT."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group, parameter


@dataclass(frozen=True)
class NomtParameters(Group):
    prefix = "nomt"

    energy: str = parameter(
        "likelihood",
        "What is minimised: our log-likelihood ratio, Choi's energy, or the thesis's "
        "occlusion-aware one.",
        choices=("likelihood", "choi", "occlusion"),
    )
    solver: str = parameter(
        "min_sum", "The junction-tree solver. pgmpy is an extra.", choices=("min_sum", "pgmpy")
    )
    max_clique_states: int = parameter(
        20000,
        "A component that needs a larger table takes the bounded fallback, which is counted.",
        low=16,
        high=10**7,
    )
    hiding_rate: float = parameter(
        0.2, "How often someone vanishes for a while, for no known cause.", "1/s", low=0, high=100
    )
    exit_rate: float = parameter(
        0.1, "How often someone in view leaves for good.", "1/s", low=1e-6, high=100
    )
    separation: float = parameter(
        0.4,
        "Two tracks closer than this are penalised, as they may be one person. Unused in 3D.",
        "m",
        low=0.0,
        high=100.0,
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
    tracklet_similarity: float = parameter(
        0.1,
        "The least similarity that links a tracklet, in the published energies.",
        low=-1,
        high=1,
    )
