"""The command ``virality``: its entry point and exit statuses."""

from collections.abc import Sequence

from virality._base._wording import spelled_by
from virality._cli._flags import Flags
from virality._cli._messages import fail, plain_warnings, printed_findings
from virality._cli._pipes import closed_pipes_recognised, settle_streams
from virality._errors import ViralityError

_BAD_INPUT = 2
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        from virality._cli._app import run

        with spelled_by(Flags()), plain_warnings(), printed_findings(), closed_pipes_recognised():
            return run(arguments)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (ViralityError, OSError) as error:
        fail(str(error))
        return _BAD_INPUT
    except MemoryError:
        fail("there is not enough memory for this network and these options")
        return _BAD_INPUT
    finally:
        settle_streams()
