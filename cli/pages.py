"""A page's text and tables, in the terminal."""

from ..tasks.report.page import Page, TableBlock, TextBlock
from .terminal import print_table, say

_MAX_ROWS = 40


def print_page(page: Page) -> None:
    say(page.title, "bold")
    say(page.subtitle)
    for section in page.sections:
        blocks = [block for block in section.blocks if isinstance(block, TextBlock | TableBlock)]
        if blocks:
            say(f"\n{section.title}", "bold underline")
        for block in blocks:
            if isinstance(block, TextBlock):
                say(f"{block.heading} {block.text}".strip(), "yellow" if block.style == "warning" else "")
            elif not block.folded:
                say(block.title, "bold")
                numeric = [at >= block.labels for at in range(len(block.header))]
                print_table(block.header, block.rows[:_MAX_ROWS], numeric)
                if (rest := len(block.rows) - _MAX_ROWS) > 0:
                    say(page.language(f"and {rest:,} more, on the page", f"y {rest} más, en la página"))
