"""How the screening model reads the scores, and what it looks for in a move."""

from dataclasses import dataclass, field

from sklearn_sdaro.strategy.archive import LINEAR_SHARE
from sklearn_sdaro.strategy.gp import Prior


@dataclass
class Preset:
    """The settings of the screening model.

    The defaults come from ``benchmarks.tuning.replay``, but ``cost_power`` from ``large.replay``.
    What fades does so as the budget runs out, so that a search explores first and refines last.
    """

    linear_share: float = LINEAR_SHARE
    prior: Prior = field(default_factory=Prior)
    step_share: float = 0.0  # of the moves, which give way to random steps from the leader
    bound_reach: float = 0.04  # a move this near a bound lands on it
    # Both are added to the model's deviation, as shares of it.
    optimism: float = 0.5  # fades
    lasting_optimism: float = 0.0
    caution: float = 0.0  # how far a move is marked down for its distance from the centre; fades
    cost_power: float = (
        2.0  # the power of its cost by which a move's merit is divided, when hurried
    )
    cost_power_fading: float = 1.0  # the power of the budget's unspent share by which that fades


USUAL = Preset()
# With time for only a few fits, the model has to generalise further from each score, and cheap
# moves are most of what it can learn from. Chosen with python -m benchmarks large.replay.
TIGHT = Preset(
    linear_share=0.3,
    prior=Prior(smoothness=2.4, hope=0.4, log_noise=-3.5),
    step_share=0.5,
    bound_reach=0.1,
    optimism=1.0,
    lasting_optimism=0.3,
    caution=1.5,
    cost_power=3.5,
    cost_power_fading=0.5,
)
