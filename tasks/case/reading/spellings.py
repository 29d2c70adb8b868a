"""A table's cells in the one spelling that validation and the model know: 1234.5, 2027-01-31, true, and blank."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import filterfalse

from ....config.cells import PATTERNS, split_list
from ....config.columns import Column, Table
from ....config.errors import Finding
from ....config.size_limits import MOST_FINDINGS
from ....config.spelling import folded, plain
from .conventions import DATE_WAYS, DECIMAL_WAYS, Choice, Context, ConventionEvidence, only_possible
from .dates import Date, month_of, read_date
from .grid import Typed, Uncalculated
from .layout import TableLayout
from .numbers import hundredth, read_number

MISSING = frozenset(("na", "n/a", "n.a.", "nan", "null", "nd", "n/d", "n.d.", "s/d", "-", "--"))
UNREADABLE = "?"  # stands for a cell that has been refused here

_BOOLEANS = {
    **dict.fromkeys(("true", "yes", "y", "si", "sim", "s", "verdadero", "verdadeiro", "1", "1.0", "1,0"), "true"),
    **dict.fromkeys(("false", "no", "n", "nao", "não", "falso", "0", "0.0", "0,0"), "false"),
    "sí": "true",
}
_ERROR = re.compile(r"#(?:[¡¿]?[A-ZÁÚ/0]+[!?]|N/[AD]|#+)|Err:[0-9]{3}")
_YEAR = re.compile(r"[12][0-9]{3}")
_DAY_OF_A_YEAR = {"from_date": "-01-01", "to_date": "-12-31"}  # what a year alone means in these columns
_CLEAN_DATE = re.compile(PATTERNS["date"])
# Most cells are whole numbers, or have a point that can only be decimal. They need no closer look.
_SURE = re.compile(r"-?(?:[0-9]+|(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+\.[0-9]+)")
_HISTORIES = ("inflows", "climate")


@dataclass(frozen=True)
class Refusal:
    message: str


@dataclass(frozen=True)
class Doubtful:
    """A reading that gets a warning: it rests on another file, or goes against the settings."""

    text: str
    message: str


Outcome = str | Refusal | Doubtful


class Speller:
    """Gathers what a table's cells show of its conventions; then, once those are chosen, rewrites the cells."""

    def __init__(self, layout: TableLayout, context: Context, schema: Mapping[str, Table]) -> None:
        self.layout, self._context, self._schema = layout, context, schema
        self._century = partial(context.century, looks_ahead=layout.table.name not in _HISTORIES)
        table = layout.table
        self._columns = {name: column for name in layout.positions if (column := table.find(name) or table.series)}
        self.decimals, self.orders = ConventionEvidence(), ConventionEvidence()
        self._dates: dict[str, Date] = {}
        self._decimal = self._order = Choice(None)
        self._has_commas = False
        self._reported: dict[str, int] = {}
        self._column_shows_its_mark = False  # of the column being rewritten
        self._with_sure_marks: set[str] = set()  # the columns that have a number which can be read in only one way
        for name, column in self._columns.items():
            if column.kind in ("number", "integer"):
                noted = self.decimals.counts.total()
                self._note_numbers(self._written(name))
                if self.decimals.counts.total() > noted:
                    self._with_sure_marks.add(name)
            elif column.kind == "date":
                self._note_dates(self._written(name))

    def frame(self, decimal: Choice, order: Choice, has_commas: bool) -> dict[str, list[str | None]]:
        """The rewritten cells.

        `has_commas` says whether commas separate the file's cells. Findings are added to the layout's.
        """
        self._decimal, self._order, self._has_commas = decimal, order, has_commas
        columns = {name: self._respell(name, column) for name, column in self._columns.items()}
        self.layout.findings += self._warnings()
        return columns

    @property
    def monthly_order(self) -> str | None:
        """A monthly series that has 01/01, 01/02 and 01/03 is not about the first three days of January."""
        table = self.layout.table
        if self._context.step != "month" or not (table.series and table.find("period")) or len(self._dates) < 3:
            return None
        dates = [date.readings for date in self._dates.values() if len(date.readings) == 2]
        firsts = [order for order in ("day_first", "month_first") if all(at[order].endswith("-01") for at in dates)]
        return firsts[0] if len(firsts) == 1 else None

    def _written(self, name: str) -> list[str]:
        """The different texts that a person typed, or that a program wrote in its locale."""
        return list(dict.fromkeys(cell for cell in self.layout.cells(name) if cell and type(cell) is str))

    def _note_numbers(self, cells: list[str]) -> None:
        sure = [cell for cell in cells if "." in cell and _SURE.fullmatch(cell)]
        if sure:
            self.decimals.note("point", sure[0], len(sure))
        for cell in filterfalse(set(sure).__contains__, cells):
            if not cell.isdigit() and (number := read_number(cell)) and len(number.readings) == 1:
                (way,) = number.readings
                self.decimals.note(way, cell)
                self.decimals.has_groups |= {"point": ",", "comma": "."}[way] in cell

    def _note_dates(self, cells: list[str]) -> None:
        for cell in cells:
            if not _CLEAN_DATE.fullmatch(cell):
                date = self._dates[cell] = read_date(cell, self._century)
                if len(date.readings) == 1:
                    self.orders.note(next(iter(date.readings)), cell)

    def _respell(self, name: str, column: Column) -> list[str | None]:
        spell = self._spelling(column)
        known: dict[str, Outcome] = {}
        is_number = column.kind in ("number", "integer")
        points_stay = self.decimals.way != "comma"
        self._column_shows_its_mark = name in self._with_sure_marks
        cells: list[str | None] = []
        for at, cell in enumerate(self.layout.cells(name)):
            if name in _DAY_OF_A_YEAR and _YEAR.fullmatch(cell):
                cells.append(cell + _DAY_OF_A_YEAR[name])
                continue
            if not cell or (is_number and (points_stay or "." not in cell) and _SURE.fullmatch(cell)):
                cells.append(cell or None)
                continue
            if type(cell) is not str or (outcome := known.get(cell)) is None:
                outcome = _refusal(cell) or spell(cell, at)
                if type(cell) is str and not column.unit.startswith("the "):  # there it depends on the row
                    known[cell] = outcome
            cells.append((outcome if isinstance(outcome, str) else self._report_cell(outcome, at, name)) or None)
        return cells

    def _report_cell(self, outcome: Refusal | Doubtful, at: int, name: str) -> str:
        is_warning = isinstance(outcome, Doubtful)
        kind = outcome.message if is_warning else ""
        self._reported[kind] = count = self._reported.get(kind, 0) + 1
        if count <= (1 if is_warning else MOST_FINDINGS):
            self.layout.findings.append(self.layout.finding(outcome.message, self.layout.rows[at], name, is_warning))
        return outcome.text if isinstance(outcome, Doubtful) else UNREADABLE

    def _spelling(self, column: Column) -> Callable[[str, int], Outcome]:
        if column.kind == "text":
            return lambda cell, at: self._text(cell, column)

        def spell(cell: str, at: int) -> Outcome:
            if type(cell) is str and folded(cell) in MISSING:
                return ""
            if column.kind == "boolean":
                return _BOOLEANS.get(folded(cell), cell)
            if column.kind == "date":
                return self._date(cell)
            return self._number(cell, column, at)

        return spell

    def _text(self, cell: str, column: Column) -> Outcome:
        cell = " ".join(re.split(r"\s*[\n\r\t]\s*", cell)) if not cell.isprintable() else cell
        if column.choices:
            choices = {plain(choice): choice for choice in column.choices}
            if folded(cell) in MISSING and plain(cell) not in choices:
                return ""
            return "|".join(choices.get(plain(item), item) for item in split_list(cell))
        if not column.is_list or column.mentions or column.refers_to:
            return cell
        items = [self._item(item, column, isinstance(cell, Typed)) for item in split_list(cell)]
        return next((item for item in items if isinstance(item, Refusal)), None) or "|".join(map(str, items))

    def _item(self, item: str, column: Column, is_typed: bool) -> str | Refusal:
        """Spreadsheets leave a list as it was typed, so its numbers say nothing of the file's, nor those of them."""
        if not (number := read_number(item)) or item.isdigit():
            return item
        way = "comma" if "," in item else "point"
        in_force = "point" if is_typed else self._decimal.way or "point"
        if number.is_ambiguous and way != in_force:
            return Refusal(f"{item} can be read in two ways; in a list, write it with fewer or more decimals")
        text = number.readings[way] if number.is_ambiguous else next(iter(number.readings.values()))
        return hundredth(text) if number.percent and "%" not in column.unit else text

    def _number(self, cell: str, column: Column, at: int) -> Outcome:
        if not (number := read_number(cell)):
            return self._word(cell, column, at)
        readings: dict[str, str] = {str(way): text for way, text in number.readings.items()}
        if isinstance(cell, Typed):
            outcome: Outcome = readings["point"]
        elif number.is_ambiguous:
            outcome = self._ambiguous(cell, column, readings, number.percent)
        elif (way := self.decimals.way) and way not in readings:
            example = self.decimals.examples[way]
            outcome = Refusal(f"other numbers here have {DECIMAL_WAYS[way]}, such as {example}; write them all alike")
        else:
            outcome = next(iter(readings.values()))
        if not number.percent or "%" in column.unit or isinstance(outcome, Refusal):
            return outcome
        if not self._takes_fractions(column, at):
            return Refusal(f"a percentage has no meaning here; expected a plain number{_in_unit(column)}")
        return hundredth(outcome) if isinstance(outcome, str) else Doubtful(hundredth(outcome.text), outcome.message)

    def _ambiguous(self, cell: str, column: Column, readings: dict[str, str], percent: bool) -> Outcome:
        choice, setting = self._decimal, self._context.reading.decimal
        if self._has_commas and "," not in cell:
            # The plain format, unless the file has decimal commas; and one of those may be a slip among points.
            if self.decimals.way != "comma":
                return self._read_with("point", column, readings)
            choice = choice if self.decimals.has_groups or setting == "comma" else Choice(None)
        if choice.way and not choice.borrowed_from:
            return self._read_with(choice.way, column, readings)
        if not percent and (possible := only_possible(column, readings.values())):
            return possible
        if choice.way:
            how = f"numbers like this were read with {DECIMAL_WAYS[choice.way]}, as in {choice.borrowed_from}"
            return Doubtful(readings[choice.way], f"{how}; to say so yourself, {self._context.decimal_setting}")
        why = "the mark may separate decimals or thousands, and no other number here shows which"
        return Refusal(f"{why}; {self._context.decimal_setting}")

    def _read_with(self, way: str, column: Column, readings: dict[str, str]) -> Outcome:
        """A file's own mark comes before the setting, which may surprise whoever typed 1.500 for fifteen hundred."""
        setting = self._context.reading.decimal
        if setting in (None, way) or self._column_shows_its_mark:
            return readings[way]
        if only_possible(column, readings.values()) == readings[way]:
            return readings[way]
        example = self.decimals.examples.get(way)
        why = f"this table has numbers such as {example}" if example else "commas separate this file's cells"
        how = f'numbers like this were read with {DECIMAL_WAYS[way]}, although reading.decimal is "{setting}"'
        return Doubtful(readings[way], f"{how}, because {why}; if the mark separates thousands, remove it")

    def _word(self, cell: str, column: Column, at: int) -> Outcome:
        if column.name in ("period", "month") and (month := month_of(cell)):
            if column.name == "period" and self._context.step == "week":
                return Refusal("this is a month, but the stages are weeks; expected the week of the year")
            return str(month)
        target = self._target(at) if column.unit.startswith("the ") else None
        if target and target.kind == "boolean" and folded(cell) in _BOOLEANS:
            return str(int(_BOOLEANS[folded(cell)] == "true"))
        return cell

    def _date(self, cell: str) -> Outcome:
        if isinstance(cell, Typed) and not _CLEAN_DATE.fullmatch(cell):
            self._dates.setdefault(cell, read_date(cell, self._century))
        if not (date := self._dates.get(cell)) or not date.readings:
            return Refusal(date.problem) if date and date.problem else cell
        readings: dict[str, str] = {str(order): text for order, text in date.readings.items()}
        if (way := self.orders.way) and way not in readings:
            example = self.orders.examples[way]
            return Refusal(f"other dates here have {DATE_WAYS[way]}, such as {example}; write them all alike")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        setting = 'set reading.dates = "day_first" or "month_first"'
        if not (way := self._order.way):
            return Refusal(f"the day or the month may come first, and no other date here shows which; {setting}")
        if source := self._order.borrowed_from:
            how = f"dates like this were read with {DATE_WAYS[way]}, as in {source}"
            return Doubtful(readings[way], f"{how}; to say so yourself, {setting}")
        return readings[way]

    @cached_property
    def _row_words(self) -> dict[str, list[str]]:
        return {name: list(map(plain, self.layout.cells(name))) for name in ("table", "column", "how", "relative")}

    def _target(self, at: int) -> Column | None:
        """The column that a row of `changes`, or of a table like it, speaks of."""
        name, column = self._row_words["table"][at], self._row_words["column"][at]
        if not (table := next((table for table in self._schema.values() if plain(table.name) == name), None)):
            return None
        return next((candidate for candidate in table.columns if plain(candidate.name) == column), table.series)

    def _takes_fractions(self, column: Column, at: int) -> bool:
        if not column.unit.startswith("the "):
            return column.kind == "number" and column.unit in ("", "p.u.")
        words, target = self._row_words, self._target(at)
        relative = _BOOLEANS.get(words["relative"][at]) == "true"
        return relative or words["how"][at] == "multiply" or bool(target and target.unit == "p.u.")

    def _warnings(self) -> Iterator[Finding]:
        layout, step = self.layout, self._context.step
        if "period" in layout.positions and step:
            word = plain(layout.heading("period"))
            if word in (("month", "mes") if step == "week" else ("week", "semana")):
                message = f"the stages are {step}s, so the periods must be {'weeks' if step == 'week' else 'months'}"
                yield layout.finding(message, layout.header, "period")
        # A spreadsheet takes 03/04/2027 for a date in its own order, and leaves as text only what cannot be in that.
        cells = [cell for name, column in self._columns.items() if column.kind == "date" for cell in layout.cells(name)]
        days = [(cell[5:7], cell[8:10]) for cell in cells if isinstance(cell, Typed) and _CLEAN_DATE.fullmatch(cell)]
        if self.orders.way and all(day <= "12" for _, day in days) and any(month != day for month, day in days):
            example = self.orders.examples[self.orders.way]
            yield layout.grid.finding(
                f"some dates are text, such as {example}, and the spreadsheet may have swapped the day and the month "
                "of the rest; check them, and make them all dates"
            )


def _in_unit(column: Column) -> str:
    return f", in {column.unit}" if column.unit and not column.unit.startswith("the ") else ""


def _refusal(cell: str) -> Refusal | None:
    if isinstance(cell, Uncalculated):
        return Refusal("this formula has no stored value; open the workbook in a spreadsheet, recalculate and save it")
    if _ERROR.fullmatch(cell):
        return Refusal("this is a spreadsheet's error; mend the formula, or leave the cell blank")
    return None
