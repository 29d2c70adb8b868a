"""A wrapper for large arguments and results."""

from typing import Generic, TypeVar

Content = TypeVar("Content")


class Sealed(Generic[Content]):
    """Travels as one piece. Dask and Prefect would otherwise search every part of it for futures, and rebuild it."""

    __slots__ = ("content",)  # without a __dict__, Prefect does not send it to its server as a flow's parameter either

    def __init__(self, content: Content) -> None:
        self.content = content
