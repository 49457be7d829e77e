"""Read a column of times. What is ambiguous is decided over the whole column, or not at all."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta

from ..errors import InputError
from ..panel import without_midnights
from ..text import folded, quoted
from ..times import At, kind, tick
from .options import Options

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier ene enero gen gennaio januari janeiro",
            "feb february februar fev fevr fevrier febrero febbraio februari fevereiro",
            "mar march marz mrz mars marzo maart mrt marco",
            "apr april avr avril abr abril aprile",
            "may mai mayo mag maggio mei maio",
            "jun june juni juin junio giu giugno junho",
            "jul july juli juil juillet julio lug luglio julho",
            "aug august aout ago agosto augustus",
            "sep sept september septembre septiembre set settembre setembro",
            "oct october okt oktober octobre octubre ott ottobre out outubro",
            "nov november novembre noviembre novembro",
            "dec december dez dezember decembre dic diciembre dicembre dezembro",
        ),
        start=1,
    )
    for name in names.split()
}
_NUMBER = re.compile(
    r"(?:(?:round|week|wk|day|month|visit|time|step|wave|woche|kw|r|w|t|d)[ _.-]?)?"
    r"(-?\d{1,15})(?:[.,]0+)?"
)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_CLOCK = re.compile(
    r"[ ,t]+(?:at )?(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]\.?m\.?)? "
    r"?(z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_WEEK = re.compile(r"(\d{4})[ -]?w(\d{1,2})(?:-?([1-7]))?")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d{1,2})(?:\2(\d{1,2}))?")
_NUMERIC = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_SHORT = re.compile(r"\d\d[-/. ]+[a-z]{3,}[-/. ]+\d\d")
_YEAR_AND_PART = re.compile(r"(?:19|20)\d\d(?:0[1-9]|[1-4]\d|5[0-3])")
_UNITS = {"wk": "week", "w": "week", "kw": "week", "woche": "week", "d": "day", "r": "round"}
_FILLER = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b"
)
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}


class Clock:
    """Reads times. In a stream, what the first rows settled holds for the later ones."""

    def __init__(
        self, where: str, options: Options, *, called_date: bool = False, unit: str | None = None
    ) -> None:
        self.notes: list[str] = []
        self.order = options.date_format if options.date_format in _ORDERS else None
        self._where = where
        self._format = options.date_format
        self._called_date = called_date
        self._unit = unit
        self._counted_in: set[str] = set()
        self._numbers_are: str | None = "serials" if self._format == "excel" else None
        self._kind: str | None = None
        if self._format not in (None, "excel", *_ORDERS) and "%" not in (self._format or ""):
            raise InputError(
                "--date-format must be day-first, month-first, year-first, excel, or a pattern "
                f"such as %d/%m/%Y; not {quoted(self._format)}."
            )

    def read(self, texts: Sequence[str]) -> dict[str, At]:
        """The time of each text that has one."""
        times: dict[str, At] = {}
        numbers, unordered = {}, {}
        for text in texts:
            if self._format and "%" in self._format:
                if (at := _attempt(datetime.strptime, text, self._format)) is not None:
                    times[text] = at
                    continue
            elif (
                len(text) >= 10
                and text[4] == "-"
                and (at := _attempt(datetime.fromisoformat, text))
            ):
                times[text] = at.replace(microsecond=0)
                continue
            words = folded(text[:80]).lstrip("'")
            if _NUMBER.fullmatch(words) or _SERIAL.fullmatch(words):
                numbers[text] = words
            elif _NUMERIC.fullmatch(day := _day_and_clock(words)[0]) or _SHORT.fullmatch(day):
                unordered[text] = words
            elif (at := _attempt(_dated, words, None)) is not None:
                times[text] = at
        if not (self._format and "%" in self._format):
            times |= self._ordered(unordered)
            times |= self._numbers(numbers, among_dates=len(times) > len(numbers))
        return self._of_one_kind(times)

    def _ordered(self, texts: dict[str, str]) -> dict[str, At]:
        def reading(order: str) -> dict[str, At]:
            pairs = ((text, _attempt(_dated, words, order)) for text, words in texts.items())
            return {text: at for text, at in pairs if at is not None}

        if self.order or not texts:
            return reading(self.order or "")
        day, month, year = map(reading, _ORDERS)
        best = "month-first" if len(month) > len(day) else "day-first"
        chosen, other = (month, day) if best == "month-first" else (day, month)
        dotted = all("." in words[:3] for words in texts.values())
        if other.keys() - chosen.keys():
            raise self._ambiguous(
                f"{quoted(min(day.keys() - month.keys()))} has the day first, but "
                f"{quoted(min(month.keys() - day.keys()))} has the month first"
            )
        if len(day) == len(month) and day != month and not dotted:
            example = next(text for text in day if day[text] != month[text])
            raise self._ambiguous(
                f"{quoted(example)} could be {day[example]:%d %B} or {month[example]:%d %B}"
            )
        if year and len(year) >= len(chosen) and _span(year) < _span(chosen):
            raise self._ambiguous(f"{quoted(min(year))} could begin with the year (year-first)")
        if day != month:
            self.order = best
            self.notes.append(f"Dates are read {best}.")
        return chosen

    def _ambiguous(self, why: str) -> InputError:
        return InputError(
            f"{self._where}: {why}. Add --date-format day-first, month-first or year-first."
        )

    def _numbers(self, texts: dict[str, str], among_dates: bool) -> dict[str, At]:
        self._counted_in |= {
            _UNITS.get(unit[0], unit[0])
            for words in texts.values()
            if (unit := re.match("[a-z]+", words))
        }
        if len(self._counted_in) > 1:
            raise InputError(
                f"{self._where}: the times mix {' and '.join(sorted(self._counted_in))}. "
                "Use one unit."
            )
        if texts and all(_YEAR_AND_PART.fullmatch(words) for words in texts.values()):
            return self._weeks_or_months(texts)
        serials = {t: _serial(words) for t, words in texts.items() if _SERIAL.fullmatch(words)}
        compact = {t: at for t, words in texts.items() if (at := _attempt(_compact, words))}
        if texts and self._numbers_are is None:
            self._numbers_are = "numbers"
            if 2 * len(compact) > len(texts):
                self._numbers_are = "compact"
            elif 2 * len(serials) > len(texts) and (self._called_date or among_dates):
                self._numbers_are = "serials"
                self.notes.append("Numbers in the time column are read as spreadsheet dates.")
            elif len(serials) == len(texts):
                self.notes.append("If the times are spreadsheet dates, add --date-format excel.")
        if self._numbers_are != "numbers":
            return dict(serials if self._numbers_are == "serials" else compact)
        return {
            t: int(match[1]) for t, words in texts.items() if (match := _NUMBER.fullmatch(words))
        }

    def _weeks_or_months(self, texts: dict[str, str]) -> dict[str, At]:
        """Such as 202352, which is not 49 before 202401."""
        unit = "week" if any(int(words[4:]) > 12 for words in texts.values()) else self._unit
        if unit is None:
            raise InputError(
                f"{self._where}: {quoted(min(texts))} could be a year and a week, "
                "or a year and a month. "
                'Call the column "week" or "month".'
            )
        self._unit, mark = unit, "-w" if unit == "week" else "-"
        times = {
            t: _attempt(_dated, words[:4] + mark + words[4:], None) for t, words in texts.items()
        }
        return {text: at for text, at in times.items() if at is not None}

    def _of_one_kind(self, times: dict[str, At]) -> dict[str, At]:
        """Leave out a stray number among dates, or the other way round."""

        def family(at: At) -> str:
            return "date-times" if kind(at) == "dates" else kind(at)

        if times and self._kind is None:
            self._kind = Counter(map(family, times.values())).most_common(1)[0][0]
        kept = {text: at for text, at in times.items() if family(at) == self._kind}
        return dict(zip(kept, without_midnights(list(kept.values())), strict=True))


def readable_times(texts: Sequence[str], options: Options) -> dict[str, At]:
    """Those texts that could be times, without yet asking which way round dates are."""
    times: dict[str, At] = {}
    for order in (options.date_format,) if options.date_format else ("month-first", "day-first"):
        times |= Clock("", Options(date_format=order)).read(texts)
    return times


def _attempt(parse: Callable[..., datetime], *arguments: str | None) -> datetime | None:
    try:
        at = parse(*arguments)
        tick(at)
    except (ValueError, OverflowError, re.error):
        return None
    return at


def _day_and_clock(words: str) -> tuple[str, re.Match[str] | None]:
    clock = _CLOCK.search(words)
    return _FILLER.sub("", words[: clock.start()] if clock else words).strip(" ,."), clock


def _dated(words: str, order: str | None) -> datetime:
    words, clock = _day_and_clock(words)
    day = _day(words, order)
    if clock is None:
        return datetime.combine(day, time())
    hour = int(clock[1])
    if clock[4]:
        hour = hour % 12 + 12 * clock[4].startswith("p")
    zone = "+00:00" if clock[5] in ("z", "utc", "gmt") else clock[5] or ""
    return datetime.fromisoformat(f"{day}T{hour:02}:{clock[2]}:{clock[3] or '00'}{zone}")


def _day(words: str, order: str | None) -> date:
    if match := _WEEK.fullmatch(words):
        return date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1))
    if match := _YEAR_FIRST.fullmatch(words):
        return date(int(match[1]), int(match[3]), int(match[4] or 1))
    if order and (match := _NUMERIC.fullmatch(words)):
        year, month, day = (match.group(1, 3, 4)[place] for place in _ORDERS[order])
        return date(_year(year), int(month), int(day))
    names, numbers = re.findall(r"[^\W\d]+", words), re.findall(r"\d+", words)
    if len(names) == 1 and names[0] in _MONTHS:
        if len(numbers) == 1 and len(numbers[0]) == 4:
            return date(int(numbers[0]), _MONTHS[names[0]], 1)
        if len(numbers) == 2:
            day, year = numbers[::-1] if len(numbers[0]) == 4 or order == "year-first" else numbers
            return date(_year(year), _MONTHS[names[0]], int(day))
    raise ValueError(words)


def _year(digits: str) -> int:
    return datetime.strptime(digits, "%y" if len(digits) == 2 else "%Y").year


def _compact(words: str) -> datetime:
    if not re.fullmatch(r"(19|20)\d{6}", words):
        raise ValueError(words)
    return datetime.strptime(words, "%Y%m%d")


def _serial(words: str) -> datetime:
    return datetime(1899, 12, 30) + timedelta(seconds=round(float(words.replace(",", ".")) * 86400))


def _span(times: dict[str, At]) -> int:
    return max(map(tick, times.values())) - min(map(tick, times.values()))
