"""The bundled example: Serrania, an invented country."""

from pathlib import Path

EXAMPLE = Path(__file__).parent / "examples" / "serrania"
