"""Dataclasses and arrays as JSON, exactly. Unlike a pickle, a file can make nothing but the classes listed for it."""

import base64
import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


def encode(value: Any) -> Any:
    """Lists and tuples both come back as tuples."""
    if isinstance(value, np.generic):
        value = value.item()
    if is_dataclass(value):
        return {"is": type(value).__name__} | {item.name: encode(getattr(value, item.name)) for item in fields(value)}
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.tobytes()).decode()
        return {"is": "array", "type": value.dtype.str, "shape": value.shape, "data": data}
    if isinstance(value, dict):
        return {"is": "dict", "items": {key: encode(item) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"is": "float", "text": str(value)}
    return value


def decode(data: Any, classes: Iterable[type]) -> Any:
    """Raises ValueError for data that `encode` did not make of these classes."""
    known = {kind.__name__: kind for kind in classes}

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
        return known[data["is"]](**{name: build(item) for name, item in data.items() if name != "is"})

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
