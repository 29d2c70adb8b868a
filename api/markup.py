"""The pieces of what a notebook shows. All text is escaped, and the notebook's own theme gives the style."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from ..config.errors import Finding, without_repeats
from ..tasks.report.page import Page, TableBlock, TextBlock

_MOST_ROWS = 40
_BAR = "border-left: 4px solid #c9700a; padding-left: 8px"


def fragment(*pieces: str) -> str:
    """Its classes keep a notebook from reading a `$` in a name as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def paragraph(text: str = "", heading: str = "") -> str:
    return f"<p>{f'<strong>{escape(heading)}</strong> ' * bool(heading)}{escape(text)}</p>"


def warning(text: str) -> str:
    return f'<p style="{_BAR}">{escape(text)}</p>'


def warnings(findings: Iterable[Finding]) -> str:
    return "".join(warning(str(finding)) for finding in without_repeats(findings))


def table(header: Sequence[object], rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns align left, and the others right."""

    def line(cells: Sequence[object], tag: str) -> str:
        sides = ("left" if at < labels else "right" for at in range(len(cells)))
        pairs = zip(sides, cells, strict=True)
        return "".join(f'<{tag} style="text-align: {side}">{escape(str(cell))}</{tag}>' for side, cell in pairs)

    head = f"<thead><tr>{line(header, 'th')}</tr></thead>" * bool(header)
    body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in rows)
    return f"<table>{head}<tbody>{body}</tbody></table>" if rows else ""


def frame_table(frame: pd.DataFrame) -> str:
    return frame.to_html(index=False, max_rows=_MOST_ROWS, na_rep="", border=0, float_format="{:,.2f}".format)


def page_text(page: Page) -> str:
    """The text and the main tables of a report's page, without its charts."""
    pieces = [paragraph(page.subtitle, page.title)]
    for section in page.sections:
        blocks = [_block(block) for block in section.blocks if isinstance(block, TextBlock | TableBlock)]
        pieces += [f"<h4>{escape(section.title)}</h4>", *blocks] if any(blocks) else []
    return "".join(pieces)


def _block(block: TextBlock | TableBlock) -> str:
    if isinstance(block, TextBlock):
        is_warning = block.style in ("warning", "alarm")
        return warning(f"{block.heading} {block.text}".strip()) if is_warning else paragraph(block.text, block.heading)
    if block.folded:
        return ""
    title = paragraph(heading=block.title) * bool(block.title)
    rest = paragraph(f"\N{HORIZONTAL ELLIPSIS} ({len(block.rows) - _MOST_ROWS:+,})") * (len(block.rows) > _MOST_ROWS)
    return title + table(block.header, block.rows[:_MOST_ROWS], block.labels) + rest
