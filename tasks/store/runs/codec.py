"""Dataclasses and arrays as JSON, exactly. Unlike a pickle, a file can make nothing but the classes listed for it."""

import base64
import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


class StoredClass:
    """The tags under which a dataclass and its fields are stored. They stay the same when the code is renamed.

    `same` lists the fields whose tag is their name. `renamed` gives each other tag, with the name of its field.
    """

    def __init__(self, tag: str, kind: type, same: str = "", **renamed: str) -> None:
        self.tag, self.kind = tag, kind
        self.names = {name: name for name in same.split()} | renamed
        if odd := set(self.names.values()) ^ {item.name for item in fields(kind)}:
            raise TypeError(f"the stored tags of {kind.__name__} do not match its fields: {', '.join(sorted(odd))}")

    @classmethod
    def by_name(cls, kind: type) -> "StoredClass":
        """For the cache, which no other version of the code reads."""
        return cls(kind.__name__, kind, " ".join(item.name for item in fields(kind)))


def encode(value: Any, classes: Iterable[StoredClass] | None = None) -> Any:
    """Lists and tuples both come back as tuples. Without `classes`, dataclasses go by their names."""
    known = None if classes is None else {stored.kind: stored for stored in classes}

    def convert(value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if is_dataclass(value):
            stored = StoredClass.by_name(type(value)) if known is None else known[type(value)]
            return {"is": stored.tag} | {tag: convert(getattr(value, name)) for tag, name in stored.names.items()}
        if isinstance(value, np.ndarray):
            data = base64.b64encode(value.tobytes()).decode()
            return {"is": "array", "type": value.dtype.str, "shape": value.shape, "data": data}
        if isinstance(value, dict):
            return {"is": "dict", "items": {key: convert(item) for key, item in value.items()}}
        if isinstance(value, list | tuple):
            return [convert(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return {"is": "float", "text": str(value)}
        return value

    return convert(value)


def decode(data: Any, classes: Iterable[StoredClass]) -> Any:
    """Raises ValueError for data that `encode` did not make of these classes."""
    known = {stored.tag: stored for stored in classes}

    def build(data: Any) -> Any:
        if isinstance(data, list):
            return tuple(map(build, data))
        if not isinstance(data, dict):
            return data
        if data["is"] == "array":
            return np.frombuffer(base64.b64decode(data["data"]), data["type"]).reshape(data["shape"]).copy()
        if data["is"] == "dict":
            return {key: build(item) for key, item in data["items"].items()}
        if data["is"] == "float":
            return float(data["text"])
        stored = known[data["is"]]
        return stored.kind(**{stored.names[tag]: build(item) for tag, item in data.items() if tag != "is"})

    try:
        return build(data)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"unexpected content: {error}") from None


def digest(encoded: Any) -> str:
    return hashlib.sha256(json.dumps(encoded).encode()).hexdigest()


def seal(encoded: Any, format: int) -> bytes:
    return json.dumps({"format": format, "sha256": digest(encoded), "content": encoded}).encode()


def unseal(content: bytes) -> tuple[int, Any]:
    """The format, and what was sealed. Raises ValueError if it has been altered."""
    sealed = json.loads(content)
    if not isinstance(sealed, dict) or sealed.get("sha256") != digest(sealed.get("content")):
        raise ValueError("its checksum is wrong")
    return sealed["format"], sealed["content"]
