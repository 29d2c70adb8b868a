"""Tables written as people save them. It uses nothing of the reader's, so it can judge it."""

import csv
import datetime as dt
import io
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

import openpyxl

from cauce.config.schema import TABLES
from cauce.tasks.case.reading.conventions import Context
from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.case.reading.reader import read_tables
from cauce.tasks.case.reading.references import match_references

MONTHS = (
    ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
    ("ene.", "feb.", "marzo", "abril", "mayo", "junio", "julio", "ago.", "sept.", "oct.", "nov.", "dic."),
    ("JAN", "FEV", "MARÇO", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ"),
)
DATES = ("{y}-{m:02}-{d:02}", "{d:02}/{m:02}/{y}", "{m}/{d}/{y}", "{d}.{m}.{y}", "{y}/{m}/{d}", "{d} de {name} de {y}")


def read(*files, context=None, **tables):
    """Each of `tables` is a CSV file's text."""
    files += tuple(File(f"{name}.csv", text.encode()) for name, text in tables.items())
    text = read_tables(CaseFiles("case", File("case.toml", b""), files), TABLES, context or Context())
    match_references(text, TABLES)
    return text


def workbook(name="case.xlsx", edit=None, **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(content)
    return File(name, content.getvalue())


@dataclass
class Style:
    """One person's computer and habits."""

    rng: object

    def __post_init__(self):
        pick = self.rng.choice
        self.separator, self.mark = pick([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (",", ",")])
        self.group = pick(["", "", "\u00a0", "'", "." if self.mark == "," else ","])
        self.encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
        self.end, self.missing = pick(["\n", "\r\n", "\r"]), pick(["", "NA", "-", "n/a"])
        self.date, self.months, self.percent = pick(DATES), pick(MONTHS), pick([True, False])
        self.yes, self.no = pick([("true", "false"), ("Sí", "No"), ("SIM", "NÃO"), ("1", "0"), ("VERDADERO", "FALSO")])

    def word(self, word):
        return self.rng.choice([str, str.upper, str.lower, str.title])(word)

    def number(self, value):
        whole, _, part = f"{Decimal(repr(value)).normalize():,f}".partition(".")
        return whole.replace(",", self.group) + (self.mark + part) * bool(part)

    def cell(self, value, column):
        if value is None:
            return self.missing
        if column.kind == "text":
            return self.word(value) if column.choices or column.refers_to or column.mentions else value
        if column.kind == "boolean":
            return self.yes if value else self.no
        if column.kind == "date":
            day = self.date.format(y=value.year, m=value.month, d=value.day, name=self.months[value.month - 1])
            return day + f" {value:%H:%M}" * (value.time() != dt.time())
        if column.name == "period" and value <= 12 and self.percent:
            return self.months[int(value) - 1]
        if column.unit == "p.u." and self.percent:
            return self.number(float(Decimal(repr(value)).scaleb(2))) + "%"
        return str(int(value)) if column.kind == "integer" else self.number(value)

    def file(self, table, columns):
        """`columns` maps each name to its values."""
        chance, names = self.rng.random, self.rng.sample(list(columns), len(columns))
        names = list(columns) if table.series else names  # the order of the series is the user's own
        header = [self.word(name.replace("_", self.rng.choice("_ "))) if table.find(name) else name for name in names]
        cells = [[self.cell(value, table.find(name) or table.series) for value in columns[name]] for name in names]
        rows = [header, *map(list, zip(*cells, strict=True))]
        if chance() < 0.3:
            rows = [[f" {cell} " for cell in row] for row in rows]
        if chance() < 0.3:
            rows = [["", *row[:1], "", *row[1:], ""] for row in rows]
        if chance() < 0.3:
            rows.insert(self.rng.randrange(len(rows) + 1), [""] * len(rows[0]))
        if chance() < 0.3:
            rows = [["Plan de expansión, versión 2"], [], *rows]
        text = io.StringIO()
        quoting = csv.QUOTE_ALL if chance() < 0.2 else csv.QUOTE_MINIMAL
        csv.writer(text, delimiter=self.separator, lineterminator=self.end, quoting=quoting).writerows(rows)
        content = text.getvalue()
        if self.encoding != "cp1252" and chance() < 0.3:
            content = unicodedata.normalize("NFD", content)
        fits = self.encoding != "cp1252" or content.encode("cp1252", "replace").decode("cp1252") == content
        return File(self.word(f"{table.name}.csv"), content.encode(self.encoding if fits else "utf-8"))
