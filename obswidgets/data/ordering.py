"""The order in which people expect labels: months by the calendar, and N2 before N10."""

import re
import unicodedata
from functools import cache

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*")
_DIGITS = re.compile(r"(\d+\.\d+|\d+)")
_MONTH_AND_YEAR = re.compile(r"(?P<month>[^\W\d_]{3,})\.?([ /_-]*(?P<year>\d{4}))?")

_MONTHS_IN_YEAR = 12
# A month may be cut short, to no fewer letters than this.
_FEWEST_LETTERS = 3
# A slash sets apart the forms of one month.
_MONTHS = {
    "English": "january february march april may june july august september october november december",
    "German": "januar/jänner februar märz/maerz/mrz april mai juni juli august september oktober november "
    "dezember",
    "French": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre "
    "diciembre",
    "Portuguese": "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "Italian": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
    "dicembre",
    "Dutch": "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "Scandinavian": "januari februari mars/marts april maj/mai juni juli augusti september oktober november "
    "december/desember",
    "Polish": "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "Czech": "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "Turkish": "ocak şubat mart nisan mayıs/mayis haziran temmuz ağustos eylül ekim kasım/kasim "
    "aralık/aralik",
    "Russian": "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
}


def in_usual_order(labels: list[str]) -> list[int]:
    """The labels' positions, first to last."""
    positions = range(len(labels))
    dates = _as_months(labels)
    if dates is not None:
        return sorted(positions, key=dates.__getitem__)
    return sorted(positions, key=lambda position: _natural_key(labels[position]))


def is_month(word: str) -> bool:
    """Whether a word names a month, in any of the languages."""
    return any(_without_accents(word) in _calendar(language) for language in _MONTHS)


def _natural_key(text: str) -> tuple[bool, list[str | float], str]:
    """A key that sorts labels as people do: numbers before words, 2 before 10, and N2 before N10."""
    if _NUMBER.fullmatch(text):
        return False, [float(text)], text
    # The split gives words and digits by turns.
    runs: list[str | float] = list(_DIGITS.split(text.casefold()))
    runs[1::2] = [float(digits) for digits in runs[1::2]]
    return True, runs, text


def _as_months(labels: list[str]) -> list[int] | None:
    """A count of months for each label, if all are different months in one language."""
    names = []
    years = []
    for label in labels:
        match = _MONTH_AND_YEAR.fullmatch(_without_accents(label.strip()))
        if match is None:
            return None
        names.append(match["month"])
        years.append(int(match["year"] or 0))
    if any(years) and not all(years):
        return None
    for language in _MONTHS:
        calendar = _calendar(language)
        if not all(name in calendar for name in names):
            continue
        dates = [_MONTHS_IN_YEAR * year + calendar[name] for year, name in zip(years, names, strict=True)]
        if len(set(dates)) < len(dates):
            continue
        if any(years):
            return dates
        return _through_new_year(dates)
    return None


def _through_new_year(months: list[int]) -> list[int]:
    """An unbroken run, such as November to February, starts at its own first month. January is 0."""
    starts = [month for month in months if (month - 1) % _MONTHS_IN_YEAR not in months]
    if len(starts) != 1:
        return months
    return [(month - starts[0]) % _MONTHS_IN_YEAR for month in months]


@cache
def _calendar(language: str) -> dict[str, int]:
    """The month, from 0, that each name or short form stands for. French 'jui' stands for none."""
    whole = {}
    for month, forms in enumerate(_without_accents(_MONTHS[language]).split()):
        whole.update(dict.fromkeys(forms.split("/"), month))
    meanings: dict[str, set[int]] = {}
    for name, month in whole.items():
        for letters in range(_FEWEST_LETTERS, len(name)):
            meanings.setdefault(name[:letters], set()).add(month)
    short = {form: min(months) for form, months in meanings.items() if len(months) == 1}
    return short | whole


def _without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
