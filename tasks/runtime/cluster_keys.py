"""The TLS keys of the Dask clusters that this process has started.

A scheduler runs any code that it is sent, and every user of the machine can reach loopback. So each local cluster
accepts only clients that have its key, which is made as it starts and is kept in memory.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Security

_keys: dict[str, Security] = {}


@contextmanager
def known_key(address: str, key: Security) -> Iterator[None]:
    _keys[address] = key
    try:
        yield
    finally:
        del _keys[address]


def key_of(address: str) -> Security | None:
    """It is None for a cluster of the user's, to which Dask's own settings apply."""
    return _keys.get(address)
