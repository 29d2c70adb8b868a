"""A page's text and tables, in the terminal."""

from collections.abc import Iterable

from ..tasks.report.language import Language
from ..tasks.report.page import Block, Page, TableBlock, TextBlock
from .terminal import print_table, say

_MAX_ROWS = 40
_STYLES = {"warning": "yellow", "alarm": "red"}


def print_page(page: Page) -> None:
    say(page.title, "bold")
    say(page.subtitle)
    for section in page.sections:
        blocks = [block for block in section.blocks if isinstance(block, TextBlock | TableBlock)]
        if blocks:
            say(f"\n{section.title}", "bold underline")
        print_blocks(blocks, page.language)


def print_blocks(blocks: Iterable[Block], language: Language) -> None:
    """Charts and folded tables are left to the page."""
    for block in blocks:
        if isinstance(block, TextBlock):
            say(f"{block.heading} {block.text}".strip(), _STYLES.get(block.style, ""))
        elif isinstance(block, TableBlock) and not block.folded:
            say(block.title, "bold")
            numeric = [at >= block.labels for at in range(len(block.header))]
            print_table(block.header, block.rows[:_MAX_ROWS], numeric)
            if (rest := len(block.rows) - _MAX_ROWS) > 0:
                say(language(f"and {rest:,} more, on the page", f"y {rest} más, en la página"))
