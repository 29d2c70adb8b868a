"""Work that Prefect would repeat for each task on a worker, done once. It is most of the cost of a small task."""

import pickle
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache
from typing import Any

from prefect.context import SettingsContext, get_settings_context


class _SentSettings(Mapping[str, Any]):
    """The arguments of a `SettingsContext`. Prefect looks in the environment and several files to build each one."""

    def __init__(self, dumped: dict[str, Any]) -> None:
        self._keys, self._packed = tuple(dumped), pickle.dumps(dumped)

    def __getitem__(self, key: str) -> Any:
        return getattr(_built(self._packed), key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@lru_cache(maxsize=8)
def _built(packed: bytes) -> SettingsContext:
    return SettingsContext(**pickle.loads(packed))


class _Settings(SettingsContext):
    @cached_property
    def _sent(self) -> Any:
        return _SentSettings(super().serialize())

    def serialize(self, include_secrets: bool = True) -> dict[str, Any]:
        return self._sent if include_secrets else super().serialize(include_secrets)


@contextmanager
def settings_built_once() -> Iterator[None]:
    """Tasks submitted in here carry the same settings as ever, and a worker builds them for the first only."""
    current = get_settings_context()
    with _Settings(profile=current.profile, settings=current.settings):
        yield


def read_certificates_once() -> None:
    """Only for a process of Cauce's own. Each task makes two clients, and each parses every authority's certificate."""
    create = ssl.create_default_context
    trusting = cache(lambda cafile: create(cafile=cafile))

    def created(*arguments: Any, **named: Any) -> ssl.SSLContext:
        return trusting(**named) if not arguments and named.keys() == {"cafile"} else create(*arguments, **named)

    ssl.create_default_context = created
