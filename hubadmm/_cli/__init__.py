"""The `hubadmm` command."""

import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from .._inputs.advice import spoken_by
from .arguments import parse
from .messages import UsageError, describe, tell, warnings_as_lines


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. Whatever goes wrong takes one line."""
    words = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not stop an old console
    try:
        with _endings_as_interrupt(), warnings_as_lines():
            arguments = parse(words)
            # After parsing, so that --help does not wait for pandas.
            command = importlib.import_module(f".{arguments.command}", __name__)
            with spoken_by(arguments.voice):
                return int(command.run(arguments))
    except UsageError as error:
        tell(
            "error",
            f"{error} (see hubadmm {'compare' if 'compare' in words[:1] else 'fit'} --help)",
        )
        return 2
    except KeyboardInterrupt:
        tell("error", "interrupted")
        return 130
    except Exception as error:
        if os.environ.get("HUBADMM_TRACEBACK"):
            raise
        tell("error", describe(error))
        return 1


@contextmanager
def _endings_as_interrupt() -> Iterator[None]:
    """Let `kill` and a closed terminal clean up as Ctrl-C does. Under `nohup` the run goes on."""
    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as handlers:
        for name in ("SIGTERM", "SIGHUP") if is_main else ():
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous = signal.signal(number, signal.default_int_handler)
                handlers.callback(signal.signal, number, previous)
        yield
