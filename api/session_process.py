"""The process that runs a program's flows, and keeps the server and the cluster up between them.

It ends when the program closes its pipe, which the system does however the program ends. A run that is under way is
then interrupted as by Ctrl-C, so it keeps its checkpoint.
"""

import _thread
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from ..config.errors import Finding, InputError
from .errors import RunError
from .messages import STOP_S, Call, Ending, Iteration, Message, receive, send
from .services import Services, call_flow


class _Program:
    """The program that started this process."""

    def __init__(self) -> None:
        # The pipes move off the standard streams, where a library could write to one and other processes inherit both.
        self._calls: IO[bytes] = os.fdopen(os.dup(0), "rb")
        self._replies: IO[bytes] = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._waiting: SimpleQueue[bytes | None] = SimpleQueue()
        self._sending, self._is_busy = threading.Lock(), False
        threading.Thread(target=self._listen, daemon=True).start()

    def next_call(self) -> Call | None:
        packed = self._waiting.get()
        return None if packed is None else pickle.loads(packed)

    def tell(self, message: object) -> None:
        if isinstance(message, Ending):
            self._is_busy = False
        with self._sending, suppress(OSError):  # the program may have gone
            send(self._replies, message)

    def _listen(self) -> None:
        while (packed := receive(self._calls)) is not None:
            self._is_busy = True
            self._waiting.put(packed)
        self._waiting.put(None)
        if self._is_busy and sys.platform == "win32":
            _thread.interrupt_main()
        elif self._is_busy:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)  # this also ends a wait
        time.sleep(STOP_S)
        os._exit(1)


def serve(verbose: bool) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), Services(verbose) as services:
        program = _Program()
        while call := program.next_call():
            ending = _answer(call, services, program)
            program.tell(ending)
            if isinstance(ending.error, RunError):  # the workers may be lost, or still busy
                return


def _answer(call: Call, services: Services, program: _Program) -> Ending:
    started, home = time.monotonic(), Path.cwd()
    try:
        import dask.config

        with dask.config.set(call.dask_settings):
            parameters = call.parameters | {"scheduler": services.start(call.workers, call.scheduler)}
            os.chdir(call.folder)
            result = call_flow(
                call.flow, call.source, parameters, listener=lambda event: program.tell(_plain(event)), started=started
            )
        return Ending(result)
    except Exception as error:
        return Ending(error=_portable(error))
    finally:
        with suppress(OSError):
            os.chdir(home)


def _plain(event: object) -> Message | Iteration:
    """The event in terms that the program can read without importing Prefect."""
    from ..model.sddp.run_state import ConvergenceStep
    from ..tasks.runtime.events import Heading

    if isinstance(event, ConvergenceStep):
        return Iteration(
            label=f"{event.loop}{':' * event.loop[-1].isdigit()} {event.iteration}",
            lower_bound=float(event.lower_bound),
            upper_bound=float(event.upper_bound),
            gap=float(event.gap),
            is_estimate=event.basis == "estimate",
        )
    if isinstance(event, str | Heading):
        return Message("step" if isinstance(event, str) else "heading", str(event))
    return Message("warning" if getattr(event, "warning", False) else "notice", str(event))


def _portable(error: Exception) -> InputError | RunError:
    """An error that the program can raise, whichever library raised this one."""
    from prefect.exceptions import ParameterTypeError

    if isinstance(error, InputError):
        portable = InputError(error.faults)
    elif isinstance(error, ParameterTypeError):
        portable = InputError([Finding("the arguments", " ".join(str(error).split()))])
    else:
        message = str(error) if isinstance(error, RuntimeError | OSError) else repr(error)
        portable = RunError(message, "".join(traceback.format_exception(error)), getattr(error, "runs", ()))
    for note in getattr(error, "__notes__", ()):
        portable.add_note(note)
    return portable


if __name__ == "__main__":
    serve(verbose=sys.argv[1] == "verbose")
