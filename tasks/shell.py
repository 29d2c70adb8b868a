"""Quoting for the commands that messages suggest to the user."""

import re


def shell_word(path: object) -> str:
    """Quoted where a shell would split it, in the one way that Windows' and Unix' shells share."""
    return str(path) if re.fullmatch(r"[\w./\\:@+-]+", str(path)) else f'"{path}"'
