"""The bundled examples. The first is Serrania, an invented country."""

from pathlib import Path

EXAMPLE = Path(__file__).parent / "serrania"
# By folder: what each is, and the command that runs it.
EXAMPLES = {
    "serrania": ("the invented case Serrania", "plan"),
    "brisa": ("the invented case Brisa, with wind, sun, batteries and a neighbour,", "plan"),
    "laguna": ("a day of Laguna, an invented cascade,", "schedule"),
    "itaipu": ("a day of Itaipu, as published by G. E. Alvarez,", "schedule"),
}
