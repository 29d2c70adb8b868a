"""Sheets as an Excel file, laid out for the screen and for paper."""

import datetime as dt
import io
import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

import xlsxwriter

from ..charts import INK
from .sheets import Note, Row, Series, Sheet, SheetChart, SheetTable, number_format

_ACCENT, _SOFT, _RULE = "#17598f", "#586675", "#dde3e9"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15},
    "heading": {"bold": True, "font_size": 12, "font_color": _ACCENT},
    "plain": {"text_wrap": True, "valign": "top"},
    "note": {"text_wrap": True, "valign": "top", "font_color": _SOFT},
    "warning": {"text_wrap": True, "valign": "vcenter", "bg_color": "#fdf4e7", "bottom": 1, "bottom_color": "#ffffff"},
    "alarm": {"text_wrap": True, "valign": "vcenter", "bg_color": "#fdecec", "bottom": 1, "bottom_color": "#ffffff"},
    "header": {"bold": True, "font_color": "#ffffff", "bg_color": _ACCENT, "text_wrap": True, "valign": "top"},
    "cell": {"bottom": 1, "bottom_color": _RULE, "valign": "top"},
    "total": {"bold": True, "top": 1, "bottom": 1, "bottom_color": _RULE, "bg_color": "#f3f6f9"},
}
# Widths are in characters, and heights in points.
_WIDEST_COLUMN, _NARROWEST_COLUMN, _TEXT_WIDTH = 60, 7, 130
_LINE_HEIGHT, _HIGHEST_ROW, _CHART_ROWS = 15, 409, 19
_COLUMNS_TO_A_PAGE, _LINES_TO_A_PAGE, _MOST_FROZEN_ROWS = 26, 70, 8


def excel_file(sheets: Sequence[Sheet], *, title: str, subtitle: str, part_years: Collection[int]) -> bytes:
    """Every sheet begins with the title. The `part_years` are marked with an asterisk."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": title, "comments": subtitle})
        formats: dict[tuple[Any, ...], Any] = {}
        for sheet in sheets:
            if sheet.blocks:
                _SheetWriter(book, formats, sheet, part_years).write(title, subtitle)
    return content.getvalue()


class _SheetWriter:
    """Writes a sheet from the top down. The years of all its tables are in the same columns."""

    def __init__(
        self, book: Any, formats: dict[tuple[Any, ...], Any], sheet: Sheet, part_years: Collection[int]
    ) -> None:
        self._book, self._formats, self._sheet, self._part_years = book, formats, sheet, part_years
        self._page = book.add_worksheet(sheet.name)
        self._tables = [block for block in sheet.blocks if isinstance(block, SheetTable)]
        self._first_year = max((len(table.columns) for table in self._tables if table.years), default=0)
        self._widths = self._column_widths()
        self._row = self._wrapped_lines = 0
        self._header_rows: dict[SheetTable, int] = {}

    def write(self, title: str, subtitle: str) -> None:
        for column, width in enumerate(self._widths):
            self._page.set_column(column, column, width)
        self._write(0, 0, title, "title")
        self._write(1, 0, subtitle, "note", text_wrap=False)
        self._row, charts = 2, []
        for before, block in zip([None, *self._sheet.blocks], self._sheet.blocks, strict=False):
            if isinstance(block, Note):
                self._row += block.style == "heading" or isinstance(before, SheetTable)
                self._note(block)
            elif isinstance(block, SheetTable):
                self._row += 1
                self._table(block)
            elif block.series:
                charts.append((self._row + 1, block))
                self._row += 1 + _CHART_ROWS
        for row, chart in charts:
            self._chart(row, chart)
        self._set_up_view()

    def _set_up_view(self) -> None:
        """A header stays in view if it is near the top and fits every table. On paper, that of a long table repeats."""
        page, frozen = self._page, 0
        if self._tables and (first := self._tables[0]).has_filter:
            fits = all(table.years == first.years for table in self._tables)
            frozen = self._header_rows[first] + 1 if fits and self._header_rows[first] < _MOST_FROZEN_ROWS else 0
        page.freeze_panes(frozen, int(any(table.years for table in self._tables)))
        page.hide_gridlines(2)
        if len(long := [table for table in self._tables if len(table.rows) > _LINES_TO_A_PAGE / 2]) == 1:
            page.repeat_rows(self._header_rows[long[0]])
        page.repeat_columns(0)
        page.set_landscape()
        page.set_margins(0.4, 0.4, 0.5, 0.6)
        is_short = self._row + self._wrapped_lines < _LINES_TO_A_PAGE
        page.fit_to_pages(math.ceil(len(self._widths) / _COLUMNS_TO_A_PAGE), int(is_short))
        page.set_footer("&L&A&R&P / &N")

    def _set_height(self, row: int, lines: int) -> None:
        self._page.set_row(row, min(3 + _LINE_HEIGHT * lines, _HIGHEST_ROW))
        self._wrapped_lines += lines - 1

    def _cells(self, table: SheetTable, row: Row) -> list[tuple[Any, str | None]]:
        """Each cell's value and number format, from the first column on."""
        cells = [
            (value, column.format and (row.format or column.format))
            for value, column in zip(row.cells, table.columns, strict=True)
        ]
        if not table.years:
            return cells
        by_year = row.by_year if len(row.by_year) else [None] * len(table.years)
        blanks = [(None, None)] * (self._first_year - len(cells))
        return [*cells, *blanks, *((value, row.format or table.year_format) for value in by_year)]

    def _column_widths(self) -> list[float]:
        """Wide enough for every number, and for a heading on two lines. Blank columns follow, if notes need them."""
        widths: dict[int, float] = {}
        for table in self._tables:
            for at, column in enumerate(table.columns):
                heading = max(len(column.name) / 2, *map(len, f"{column.name} .".split()))
                widths[at] = max(widths.get(at, 0), heading + 2)
            for row in table.rows:
                for at, (value, pattern) in enumerate(self._cells(table, row)):
                    widths[at] = max(widths.get(at, _NARROWEST_COLUMN), _length(value, pattern) + 2)
        listed = [min(widths.get(at, _NARROWEST_COLUMN), _WIDEST_COLUMN) for at in range(max(widths, default=0) + 1)]
        if self._first_year:
            listed[self._first_year :] = [max(listed[self._first_year :], default=0)] * (len(listed) - self._first_year)
        return listed + [12] * math.ceil(max(0.75 * _TEXT_WIDTH - sum(listed), 0) / 12)

    def _note(self, note: Note) -> None:
        if note.style == "heading":
            self._write(self._row, 0, note.text, "heading")
        else:
            last = sum(sum(self._widths[: at + 1]) <= _TEXT_WIDTH for at in range(1, len(self._widths)))
            self._page.merge_range(self._row, 0, self._row, last, "", self._format(note.style))
            self._write(self._row, 0, note.text, note.style)
            self._set_height(self._row, _lines(note.text, sum(self._widths[: last + 1])))
        self._row += 1

    def _table(self, table: SheetTable) -> None:
        self._write(self._row, 0, table.title, "heading")
        header = self._header_rows[table] = self._row + 1
        last_column = self._header(header, table)
        for at, row in enumerate(table.rows, header + 1):
            lines = 1
            for column, (value, pattern) in enumerate(self._cells(table, row)):
                style = {"num_format": pattern, "align": "right"} if pattern else {"align": "left"}
                if isinstance(value, str) and len(value) > _WIDEST_COLUMN:
                    style, lines = style | {"text_wrap": True}, max(lines, _lines(value, _WIDEST_COLUMN))
                self._write(at, column, value, "total" if row.is_total else "cell", **style)
            if lines > 1:
                self._set_height(at, lines)
        if table.has_filter:
            listed = next((at for at, row in enumerate(table.rows) if row.is_total), len(table.rows))
            self._page.autofilter(header, 0, header + listed, last_column)
        self._row = header + 1 + len(table.rows)

    def _header(self, row: int, table: SheetTable) -> int:
        """Returns its last column. A filter's buttons get a line of their own, under the headings."""
        right: dict[str, Any] = {"align": "right"}
        cells: list[tuple[Any, dict[str, Any]]] = [(c.name, right if c.format else {}) for c in table.columns]
        if table.years:
            cells += [(None, {})] * (self._first_year - len(cells))
            cells += [
                (year, right | {"num_format": '0"*"' if year in self._part_years else "0"}) for year in table.years
            ]
        for column, (value, style) in enumerate(cells):
            self._write(row, column, value, "header", **style)
        lines = max(_lines(column.name, width) for column, width in zip(table.columns, self._widths, strict=False))
        self._set_height(row, lines + table.has_filter)
        return len(cells) - 1

    def _chart(self, row: int, chart: SheetChart) -> None:
        columns, drawn = {"type": "column"} | ({"subtype": "stacked"} if chart.kind == "stacked" else {}), []
        for is_line, shape in ((False, columns), (True, {"type": "line"})):
            if chosen := [series for series in chart.series if series.is_line == is_line]:
                drawn.append(self._book.add_chart(shape))
                for series in chosen:
                    drawn[-1].add_series(self._series(chart.table, series))
        whole, font, header = drawn[0], {"color": _SOFT, "size": 9}, self._header_rows[chart.table]
        if len(drawn) > 1:
            whole.combine(drawn[1])
        by_day = {"num_format": "yyyy-mm-dd", "interval_unit": 24, "interval_tick": 24, "text_axis": True}
        x_axis = {"num_font": font, "label_position": "low", "line": {"color": _RULE}}
        values = [value for series in chart.series for value in _values(chart.table, series)]
        scale = number_format(
            [max((abs(value) for value in values if math.isfinite(value)), default=0) / 2], dash=False
        )
        grid = {"visible": True, "line": {"color": _RULE}}
        whole.set_title({"name": [self._sheet.name, header - 1, 0], "name_font": {"size": 11, "color": INK}})
        whole.set_x_axis(x_axis if chart.table.years else x_axis | by_day)
        whole.set_y_axis({"num_font": font, "num_format": scale, "line": {"none": True}, "major_gridlines": grid})
        whole.set_legend({"position": "bottom", "font": font})
        whole.set_chartarea({"border": {"color": _RULE}})
        whole.set_size({"width": 7 * min(sum(self._widths), _TEXT_WIDTH), "height": 20 * (_CHART_ROWS - 1)})
        whole.show_hidden_data()
        self._page.insert_chart(row, 0, whole, {"description": chart.table.title})

    def _series(self, table: SheetTable, series: Series) -> dict[str, Any]:
        name, header = self._sheet.name, self._header_rows[table]
        if table.years:
            row, first, last = header + 1 + series.position, self._first_year, self._first_year + len(table.years) - 1
            places = [name, row, 0], [name, header, first, header, last], [name, row, first, row, last]
        else:
            column, first, last = series.position, header + 1, header + len(table.rows)
            places = [name, header, column], [name, first, 0, last, 0], [name, first, column, last, column]
        paint: dict[str, Any] = {"fill": {"color": series.colour}, "border": {"none": True}}
        paint["gap"] = 50 if table.years else 0
        if series.is_line:
            colours = {"fill": {"color": series.colour}, "border": {"color": series.colour}}
            marker = {"type": "circle", "size": 5, **colours} if table.years else {"type": "none"}
            paint = {"line": {"color": series.colour, "width": 1.75}, "marker": marker}
        return dict(zip(("name", "categories", "values"), places, strict=True)) | paint

    def _format(self, style: str, **more: Any) -> Any:
        key = (style, *sorted(more.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(_STYLES[style] | more)
        return self._formats[key]

    def _write(self, row: int, column: int, value: Any, style: str, **more: Any) -> None:
        if isinstance(value, str) and value:
            # The prefix keeps it text when the cell is edited.
            look = self._format(style, **more, quote_prefix=value.lstrip().startswith(("=", "+", "-", "@", "#")))
            if value.startswith("<r>"):  # XlsxWriter would copy it into the file as markup
                self._page.write_rich_string(row, column, value[:1], look, value[1:], look)
            else:
                self._page.write_string(row, column, value, look)
        elif isinstance(value, dt.datetime):
            self._page.write_datetime(row, column, value, self._format(style, **more))
        elif isinstance(value, Real) and math.isfinite(value):
            self._page.write_number(row, column, round(float(value), 9) + 0.0, self._format(style, **more))
        else:
            self._page.write_blank(row, column, None, self._format(style, **more))


def _values(table: SheetTable, series: Series) -> Sequence[float]:
    return table.rows[series.position].by_year if table.years else [row.cells[series.position] for row in table.rows]


def _length(value: Any, pattern: str | None) -> float:
    """About how many characters a cell shows."""
    if isinstance(value, str):
        return 1.05 * len(value)
    if isinstance(value, dt.datetime):
        return 17
    if not isinstance(value, Real) or not math.isfinite(value):
        return 0
    positive = (pattern or "").partition(";")[0]
    decimals = len(positive.partition(".")[2]) if positive != "General" else 6
    return 1.1 * len(f"{float(value) * (100 if '%' in positive else 1):,.{decimals}f}")


def _lines(text: str, width: float) -> int:
    return max(math.ceil(1.05 * len(text) / width), 1)
