"""The options that read a file as contacts in time, and the report on how time was read."""

from dataclasses import asdict, dataclass
from typing import Annotated, ClassVar, Literal

from typer import Option

from virality._base._wording import shown
from virality._cli._parsing import refuse, takes
from virality._networks._contacts import Contacts, clock_of
from virality._networks._contacts._clock import TimeOptions


@dataclass(frozen=True)
class Timing:
    topic: ClassVar[str] = "Time"

    time: Annotated[
        str | None, takes("COLUMN", "Follow the rows in the order of this column of times.")
    ] = None
    time_unit: Annotated[
        str | None, takes("UNIT", "What plain numbers count: ns, us, ms, s, m, h, d or w.")
    ] = None
    begin: Annotated[
        str | None,
        takes(
            "WHEN",
            "When a cascade begins: at its node's first contact, at a random time, or at a time "
            "that you give. [default: random with --model sir, and otherwise first]",
        ),
    ] = None
    cycle: Annotated[
        str | None, takes("DURATION", "Repeat the log after this long, such as 7d.")
    ] = None
    ties: Annotated[
        Literal["separate", "chain"] | None,
        Option(help="chain lets a cascade cross several contacts of one time. [default: separate]"),
    ] = None

    def refuse_conflicts(self, **for_static_networks: object) -> None:
        if self.time is None:
            refuse("needs --time, the column of times", **asdict(self))
        else:
            refuse(
                "merges rows into a static network, and --time keeps each row as one contact; "
                "give one of them",
                **for_static_networks,
            )

    def described(self, contacts: Contacts) -> str:
        """How time was read."""
        times, read = clock_of(contacts).times, f"time: column {shown(self.time)}"
        if len(times):
            kind = f"{times.dtype.base_type()}s".lower()
            if times.dtype.is_numeric():
                kind = "numbers" if self.time_unit is None else f"numbers in {self.time_unit}"
            read += f" holds {kind} from {times[0]} to {times[-1]}"
        if self.cycle is not None:
            read += f", repeated every {self.cycle}"
        return read

    def rules(self, *, recovery: bool) -> str:
        """When cascades begin, and how they treat contacts of one time."""
        begin = {
            "first": "at its starting node's first contact",
            "random": "at a random time",
            "at": f"at {self.begin}",
        }[TimeOptions(begin=self.begin).rule(recovery)]
        ties = "can" if self.ties == "chain" else "cannot"
        return f"a cascade begins {begin}, and {ties} cross two contacts of one time"
