"""A run's progress: one display that changes in a notebook, and lines on standard error elsewhere."""

import math
import sys
import time
from collections import deque
from typing import Any

from ..tasks.report.digits import figure
from . import markup
from .messages import Iteration, Message

_HEADER = ("iteration", "lower bound", "upper bound", "gap")
_LINE = "{:<16} {:>20} {:>20} {:>10}"
_LAST_ITERATIONS, _LAST_NOTICES = 6, 12
_REDRAW_S = 0.4


class Progress:
    """Shows nothing."""

    def show(self, message: Message | Iteration) -> None:
        pass

    def tick(self) -> None:
        """Called at short intervals while there is no message."""

    def close(self, outcome: str) -> None:
        pass


class _Lines(Progress):
    def __init__(self) -> None:
        self._has_header = False

    def show(self, message: Message | Iteration) -> None:
        if isinstance(message, Iteration):
            lines = [_HEADER] * (not self._has_header) + [_cells(message)]
            text, self._has_header = "\n".join(_LINE.format(*cells) for cells in lines), True
        else:
            text = "warning: " * (message.kind == "warning") + message.text
            self._has_header &= message.kind != "heading"
        print(text, file=sys.stderr, flush=True)


class _Notebook(Progress):
    def __init__(self, title: str) -> None:
        self._title, self._heading, self._step = title, "", ""
        self._iterations: deque[Iteration] = deque(maxlen=_LAST_ITERATIONS)
        self._notices: deque[Message] = deque(maxlen=_LAST_NOTICES)
        self._started = self._drawn = time.monotonic()
        self._display: Any = sys.modules["IPython.display"].display(self._content(), raw=True, display_id=True)

    def show(self, message: Message | Iteration) -> None:
        if isinstance(message, Iteration):
            self._iterations.append(message)
        elif message.kind == "step":
            self._step = message.text
        elif message.kind == "heading":
            self._heading, self._step = message.text, ""
            self._iterations.clear()
        elif message not in self._notices:
            self._notices.append(message)
        self.tick()

    def tick(self) -> None:
        if time.monotonic() - self._drawn >= _REDRAW_S:
            self._draw()

    def close(self, outcome: str) -> None:
        self._heading, self._step = "", outcome
        self._iterations.clear()
        self._draw()

    def _draw(self) -> None:
        self._drawn = time.monotonic()
        self._display.update(self._content(), raw=True)

    def _content(self) -> dict[str, str]:
        seconds = time.monotonic() - self._started
        status = f"{'. '.join(filter(None, (self._heading, self._step)))} ({seconds // 60:.0f}:{int(seconds) % 60:02})"
        notices = ((markup.warning if at.kind == "warning" else markup.paragraph)(at.text) for at in self._notices)
        iterations = markup.table(_HEADER, list(map(_cells, self._iterations)))
        return {
            "text/html": markup.fragment(markup.paragraph(status, f"{self._title}:"), iterations, *notices),
            "text/plain": "\n".join([f"{self._title}: {status}", *(notice.text for notice in self._notices)]),
        }


def progress_of(title: str, is_shown: bool) -> Progress:
    if not is_shown:
        return Progress()
    ipython = sys.modules.get("IPython")
    is_notebook = ipython is not None and getattr(ipython.get_ipython(), "kernel", None) is not None
    return _Notebook(title) if is_notebook else _Lines()


def _cells(step: Iteration) -> tuple[str, str, str, str]:
    guide = "" if step.is_estimate else "~"
    lower, upper = (figure(bound) if math.isfinite(bound) else "" for bound in (step.lower_bound, step.upper_bound))
    return step.label, lower, upper and guide + upper, f"{guide}{step.gap:.2%}" if math.isfinite(step.gap) else ""
