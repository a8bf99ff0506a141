"""What the reader of a ranking or a comparison should know, beside the choice of a measure."""

from dataclasses import dataclass

import numpy as np

from virality._base._arrays import Floats
from virality._base._findings import Finding
from virality._base._wording import spell, spelling
from virality._measures._model import Model, is_static_cascade
from virality._measures._spectral import estimated_eigenvalue
from virality._networks._contacts import Contacts
from virality._networks._network import Network

# Cascades count as saturated when this many nodes are within this share of the first.
_TIED_NODES = 5
_TIED_SHARE = 0.03


@dataclass(frozen=True)
class Saturation(Finding):
    """The first `tied` nodes reach about the same large part of the network."""

    doubt = True

    tied: int
    has_steps: bool = True

    def __str__(self) -> str:
        advice = f"try {spell('steps', 2)} or {spell('steps', 3)} to see who spreads fastest"
        if not self.has_steps:
            advice = "smaller probabilities or a shorter infectious period set them apart"
        return (
            f"cascades saturate: the first {self.tied:,} nodes are within {_TIED_SHARE:.0%} of "
            f"each other, so their order says little; {advice}"
        )


@dataclass(frozen=True)
class NotTheKShell(Finding):
    """`k_core` was used by `function`, whose `option` gives the k-shell when set to `value`."""

    function: str
    option: str
    value: str

    def __str__(self) -> str:
        return (
            "k_core is the paper's weighted measure, an order of removal by out-strength, and not "
            f"the k-shell; for k_shell, use {spelling().command(self.function)} with "
            f"{spell(self.option, self.value)}"
        )


def saturation(
    net: Network | Contacts, model: Model | None, scores: Floats, values: Floats | None
) -> Saturation | None:
    if len(scores) < _TIED_NODES or (first := scores.max()) <= 0:
        return None
    tied = int(np.count_nonzero(scores >= (1 - _TIED_SHARE) * first))
    if tied < _TIED_NODES:
        return None
    share = first / (net.n_nodes if values is None else values.sum())
    # Ties on a quiet network come from symmetry, which fewer steps would not break.
    if isinstance(net, Network) and is_static_cascade(net, model):
        return Saturation(tied) if share >= 0.5 or estimated_eigenvalue(net) > 1 else None
    return Saturation(tied, isinstance(net, Network)) if share >= 0.5 else None
