"""A MkDocs hook that turns LaTeX into MathML. Browsers draw MathML themselves, so the site needs no script for it."""

import html
import re
from typing import Any

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.pages import Page

# What pymdownx.arithmatex makes of $...$ (a span) and of $$...$$ (a div).
EQUATION = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.DOTALL)
# The converter copies a command that it does not know into its output.
UNKNOWN_COMMAND = re.compile(r"\\[A-Za-z]+")


def to_mathml(latex: str, display: str, source: str) -> str:
    try:
        mathml = convert(latex, display=display)
    except Exception as error:  # The converter's errors have no common base class.
        raise PluginError(f"{source}: cannot read the equation {latex} ({type(error).__name__})") from error
    if unknown := UNKNOWN_COMMAND.search(mathml):
        raise PluginError(f"{source}: unknown command {unknown[0]} in the equation {latex}")
    return mathml


def on_page_content(content: str, page: Page, **_: Any) -> str:
    def replace(equation: re.Match[str]) -> str:
        tag, latex = equation[1], html.unescape(equation[2]).strip()
        mathml = to_mathml(latex, "block" if tag == "div" else "inline", page.file.src_uri)
        return f'<{tag} class="equation">{mathml}</{tag}>'

    return EQUATION.sub(replace, content)
