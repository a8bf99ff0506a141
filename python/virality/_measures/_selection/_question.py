"""What every selection is asked, and the call of the kernel that chooses."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from virality._base import _limits, _options
from virality._base._arrays import Floats, Indices
from virality._base._findings import tell
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._model import model_options
from virality._native import Runner, Selection
from virality._networks._base_class import edges_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, NodeValue, node_values, select_nodes
from virality._runtime._jobs import ModelOptions
from virality._runtime._progress import Progress


def tell_method(samples: str, epsilon: float | None = None) -> None:
    """Say how a choice was made. It has the slack `epsilon` if it has a guarantee."""
    share = 0 if epsilon is None else max(1 - 1 / math.e - epsilon, 0)
    promise = "no guarantee that this is near the best"
    if share:
        promise = (
            f"a guarantee of at least {math.floor(100 * share)}% of the best possible objective"
        )
    tell("method", f"chosen greedily on {samples}, with {promise}", guarantee=share)


@dataclass(frozen=True, kw_only=True, eq=False)
class Question:
    net: Network | Contacts
    model: ModelOptions
    # Distinct and ascending.
    candidates: Indices
    values: Floats | None
    steps: int | None
    epsilon: float
    trials: int | None
    seed: int

    @property
    def has_independent_edges(self) -> bool:
        """Whether the model is an independent cascade on a static network, in any disguise."""
        return isinstance(self.net, Network) and (
            self.model.name == "independent_cascade" or self.model.periods == "fixed"
        )

    def count(self, k: object) -> int:
        k = _options.whole("k", k, least=1)
        if k > len(self.candidates):
            raise InputError(
                f"{spell('k', k)} is above the number of candidates, {len(self.candidates):,}"
            )
        return k

    def choose(
        self,
        title: str,
        k: int,
        kernel: Callable[[Selection, Runner], list[int] | float],
        *,
        by_epsilon: bool = False,
    ) -> Indices:
        """Up to `k` candidates. The kernel's memory follows `epsilon`, or else the trials."""
        selection = Selection(
            edges_of(self.net),
            model=self.model,
            k=min(k, len(self.candidates)),
            candidates=self.candidates,
            values=self.values,
            steps=self.steps,
            epsilon=self.epsilon,
            trials=self.trials,
            seed=self.seed,
            most_bytes=_limits.limit("sample_bytes"),
        )
        with Progress(title) as progress:
            answer = kernel(selection, progress.runner())
        if not isinstance(answer, float):
            return np.array(answer, np.uint32)
        if by_epsilon:
            raise _too_large(spell("epsilon", self.epsilon), _fitting_epsilon(answer))
        fitting = spell("trials", int(answer)) if answer else None
        raise _too_large(spell("trials", self.trials or 1), fitting)


def asked(
    net: AnyNetworkLike,
    *,
    model: object,
    candidates: NodeSelection | None,
    value: NodeValue | None,
    steps: object,
    epsilon: object,
    trials: object,
    seed: object,
) -> Question:
    """The options of a public function, checked."""
    steps = _options.optional_whole("steps", steps)
    epsilon = _options.number("epsilon", epsilon, 0, 1, ends="()")
    trials = _options.optional_whole("trials", trials, least=1)
    network = as_any_network(net)
    options = model_options(network, model, steps)
    pool = select_nodes(network, candidates, option="candidates")
    return Question(
        net=network,
        model=options,
        candidates=pool if candidates is None else np.unique(pool),
        values=node_values(network, value),
        steps=steps,
        epsilon=epsilon,
        trials=trials,
        seed=_options.random_seed(seed),
    )


def _fitting_epsilon(least: float) -> str | None:
    if least >= 0.99:
        return None
    unit = 10.0 ** (math.floor(math.log10(least)) - 1)
    return spell("epsilon", float(f"{math.ceil(least / unit) * unit:.2g}"))


def _too_large(given: str, fitting: str | None) -> InputError:
    advice = f"{fitting} would fit, or " if fitting else ""
    limit = _limits.limit("sample_bytes")
    return InputError(
        f"with {given} the samples would pass the limit of {limit:,} bytes; "
        f"{advice}set the environment variable VIRALITY_MAX_SAMPLE_BYTES to raise the limit"
    )
