"""What a program and the process of its session say to each other, through a pair of pipes."""

import pickle
from dataclasses import dataclass, field
from typing import IO, Any, Literal

STOP_S = 60  # the most that the process may take to stop in order, once its pipe is closed


@dataclass(frozen=True)
class Call:
    """A flow to run."""

    flow: str
    source: str  # its first argument
    parameters: dict[str, Any]
    workers: int | None
    scheduler: str | None
    folder: str  # the program's working folder
    dask_settings: dict[str, Any] = field(default_factory=dict)  # the program's own, for reaching `scheduler`


@dataclass(frozen=True)
class Message:
    """A `step` is what is under way, and a `heading` opens another run or another part of one."""

    kind: Literal["step", "heading", "notice", "warning"]
    text: str


@dataclass(frozen=True)
class Iteration:
    label: str
    lower_bound: float
    upper_bound: float
    gap: float
    is_estimate: bool  # or else the upper bound is only a guide


@dataclass(frozen=True)
class Ending:
    """The flow's result, or the error to raise. After an error that is not the input's, the process ends."""

    result: Any = None
    error: Exception | None = None


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(pickle.dumps(message), pipe)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None once the other side has gone.

    It is still packed, because unpacking may import libraries, and some break if two threads import them at once.
    """
    try:
        return pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError, OSError, ValueError):
        return None
