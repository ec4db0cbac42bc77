"""Ends a command on a signal or a closed pipe, with the status that a shell would give: 128 and the signal's number."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

RESEND_SECONDS = 0.02
CLOSED_PIPE_STATUS = 141


@contextmanager
def stopped_by_signals() -> Iterator[None]:
    """A signal unwinds the stack, so that temporary files and running tools are cleaned up.

    An exception in one of the compiler's callbacks is dropped, or causes another. So the signal is sent again until
    the stack unwinds, and it sets the status whatever error follows.
    """
    received: list[int] = []
    ended, report = threading.Event(), sys.unraisablehook

    def resend() -> None:
        while not ended.wait(RESEND_SECONDS):
            signal.raise_signal(received[0])

    def stop(number: int, _frame: object) -> None:
        if not received:
            received.append(number)
            sender.start()
        elif ended.is_set() or sys.exception() is not None:
            return
        sys.exit(128 + received[0])

    sender = threading.Thread(target=resend, daemon=True)
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # One that is ignored stays so, as under nohup.
    before = {number: signal.signal(number, stop) for number in numbers if signal.getsignal(number) != signal.SIG_IGN}
    sys.unraisablehook = lambda dropped: None if received else report(dropped)
    try:
        yield
    finally:
        ended.set()
        if received:
            sender.join()
        sys.unraisablehook = report
        for number, handler in before.items():
            signal.signal(number, handler)
        if received:
            sys.exit(128 + received[0])


@contextmanager
def stopped_by_closed_pipe() -> Iterator[None]:
    """Left alone, typer and rich would give status 1, which is that of a failed check."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except (Exception, SystemExit) as error:
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, BrokenPipeError):
            cause = cause.__context__
        if cause is None:
            raise
        for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
            try:
                stream.flush()
            except BrokenPipeError:  # Python would try once more as it ends
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(CLOSED_PIPE_STATUS)
