"""Dates and months as they are written in English, Spanish and Portuguese."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

from ....config.settings.reading import DateOrder
from ....config.spelling import folded, plain

_MONTH_NAMES = (
    "january enero janeiro",
    "february febrero fevereiro",
    "march marzo marco",
    "april abril",
    "may mayo maio",
    "june junio junho",
    "july julio julho",
    "august agosto",
    "september septiembre setiembre setembro sept",
    "october octubre outubro",
    "november noviembre novembro",
    "december diciembre dezembro",
)
MONTHS = {
    word: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split() for word in (name, name[:3])
}
_FILLERS = frozenset(
    re.findall(
        r"\w+",
        "de del of st nd rd th o feira monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri "
        "sat sun lunes martes miercoles jueves viernes sabado domingo segunda terca quarta quinta sexta",
    )
)
_TIME = re.compile(r"(.+?)(?:t|,? )([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]0+)?)?(?: ?([ap])\.? ?m\.?)?")
_ZONE = re.compile(r":[0-9]{2}(?:\.[0-9]+)? ?(?:z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?)$")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_ORDERS: tuple[DateOrder, ...] = ("day_first", "month_first")

Century = Callable[[int], int | None]  # the year that two digits stand for, if that is known
Day = tuple[str, str, str]  # year, month and day


@dataclass(frozen=True, slots=True)
class Date:
    readings: dict[DateOrder, str]  # by the order that it would have; as 2027-01-31, with the time if it has one
    problem: str | None = None  # why it has none, if that is known


def month_of(word: str) -> int | None:
    return MONTHS.get(plain(word))


def read_date(written: str, century: Century) -> Date:
    text, time = folded(written), dt.time()
    if _ZONE.search(text):
        return Date({}, "expected the local time, without a time zone")
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
        return Date({}, "this looks like a spreadsheet's count of days; give the cells a date format and save again")
    try:
        if clock := _TIME.fullmatch(text):
            text, time = clock[1], _time(*clock.groups()[1:])
    except ValueError:
        return Date({})
    readings: dict[DateOrder, str] = {}
    for order, (year, month, day) in _days(text).items():
        if len(year) == 2 and (year := str(century(int(year)) or "")) == "":
            return Date({}, "the year has two digits; write all four, or set reading.first_year")
        if len(year) == 4 and len(month) <= 2 and len(day) <= 2:
            try:
                moment = dt.datetime.combine(dt.date(int(year), int(month), int(day)), time)
            except ValueError:
                continue
            readings[order] = moment.isoformat(" ").removesuffix(" 00:00:00")
    return Date(readings)


def _time(hour: str, minute: str, second: str | None, half: str | None) -> dt.time:
    if half and not 1 <= int(hour) <= 12:
        raise ValueError(hour)
    return dt.time(int(hour) % 12 + 12 * (half == "p") if half else int(hour), int(minute), int(second or 0))


def _days(text: str) -> dict[DateOrder, Day]:
    if re.search(r"[^\w /.,°'-]", text):
        return {}
    tokens = [token for token in map(plain, _TOKEN.findall(text)) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    if len(words) == 1 and words[0] in MONTHS and len(numbers) in (1, 2):
        year, day = (numbers if len(numbers[0]) == 4 else numbers[::-1])[0], "1"
        if len(numbers) == 2:
            day = numbers[len(numbers[0]) == 4]
        elif len(year) == 2 and tokens[0] == year:  # 27-Jan is a day without its year
            return {}
        return dict.fromkeys(_ORDERS, (year, str(MONTHS[words[0]]), day))
    if words:
        return {}
    match [len(number) for number in numbers]:
        case [8]:
            day = (text[:4], text[4:6], text[6:]) if text.startswith(("19", "20", "21")) and text.isdigit() else None
        case [4, _, _]:
            day = (numbers[0], numbers[1], numbers[2])
        case [4, _] if not re.search("[.,]", text):  # 2027.1 may be October, saved as a number
            day = (numbers[0], numbers[1], "1")
        case [_, 4]:
            day = (numbers[1], numbers[0], "1")
        case [_, _, _]:
            first, second, year = numbers
            return {"day_first": (year, second, first), "month_first": (year, first, second)}
        case _:
            day = None
    return dict.fromkeys(_ORDERS, day) if day else {}
