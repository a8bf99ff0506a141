"""The command ``virality``: its entry point and exit statuses."""

import os
import sys
from collections.abc import Sequence

from virality._base._spelling import spelled_by
from virality._cli._flags import Flags
from virality._cli._messages import fail, plain_warnings, printed_findings
from virality._errors import ViralityError

_BAD_INPUT = 2
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        from virality._cli._app import run

        with spelled_by(Flags()), plain_warnings(), printed_findings():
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
        _settle_streams()


def _settle_streams() -> None:
    """Drop what a closed pipe did not take, which Python would report on its way out."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
