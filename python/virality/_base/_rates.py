"""Rates so high that a probability cannot hold them."""

from collections.abc import Callable

import numpy as np

from virality._base._arrays import Floats
from virality._errors import InputError

BELOW_1 = float(np.nextafter(1, 0))
"""The probability of every finite rate from `HIGHEST_RATE` on. Only certainty has that of 1."""
HIGHEST_RATE = float(-np.log1p(-BELOW_1))

# The probability that such an edge is left with may be this far below the right one.
_MOST_ERROR = 0.05


def check_lowered(probabilities: Callable[[], Floats], escape: float, what: str) -> None:
    """Refuse `what`, under which an edge of the highest rate fails with the probability `escape`.

    The real rate of that edge may be any higher one, which would fail less often.
    """
    if escape > _MOST_ERROR and (count := np.count_nonzero(probabilities() == BELOW_1)):
        raise InputError(
            f"{what} needs the rate of every edge, but in {count:,} of them it is above "
            f"{HIGHEST_RATE:.1f}, which a probability cannot hold; build the network with a lower "
            "rate or probability for each contact, and raise the factor or the period to match"
        )
