"""What a reader needs in order to check that the network was read as it was meant."""

from dataclasses import dataclass

import polars as pl

from virality._networks._base_class import Direction, direction, edges_of, how_read
from virality._networks._contacts import Contacts, clock_of
from virality._networks._contacts._clock import Clock
from virality._networks._network import Network


@dataclass(frozen=True)
class Reading:
    format: str | None
    # There is no direction, and there are no probabilities, without an edge.
    direction: Direction | None
    # The least, the mean and the largest.
    probabilities: tuple[float, float, float] | None
    clock: Clock | None
    notes: list[tuple[str, int, str]]

    @property
    def time_unit(self) -> str | None:
        """What a duration counts that is a plain number."""
        if self.clock is None:
            return None
        return self.clock.options.time_unit or ("d" if self.clock.times.dtype == pl.Date else None)


def reading(net: Network | Contacts, individuals: bool) -> Reading:
    """The hub and the examples are nodes, and the format may quote a line that holds some."""
    p = edges_of(net).probabilities()
    way = direction(net) if len(p) else None
    return Reading(
        how_read(net) if individuals else None,
        way if individuals or not way else Direction(way.kind, None, 0),
        (float(p.min()), float(p.mean()), float(p.max())) if len(p) else None,
        clock_of(net) if isinstance(net, Contacts) else None,
        (net.notes if individuals else net.notes.with_columns(example=pl.lit(""))).rows(),
    )
