"""The checks of one trait's assumptions, in the names of its units."""

import re

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.writeup import notes as wording
from obswidgets.display.writeup import numbers
from obswidgets.display.writeup.names import Names, capitalized
from obswidgets.errors import ObsError, error_note
from obswidgets.notes import Importance, Note, as_note, of_kind
from obswidgets.table import Table

# The kinds of failed check that another scale may cure.
_ABOUT_SCALE = ("not-normal", "unequal-variances", "unequal-site-variances", "not-additive")
# The checks simulate the trial many times over, which with more plots than this takes too long.
_MOST_CHECKED = 20_000


class Checks:
    """`verdicts` say what was found. `suggestion` is a transformation to try, or "none", or else None."""

    def __init__(self, fit: Fit, names: Names) -> None:
        self._names = names
        self.table: Table | None = None
        self.suggestion: str | None = None
        self.failed = False
        if fit.layout.plots > _MOST_CHECKED:
            self.verdicts: list[str] = [wording.too_many_to_check(_MOST_CHECKED)]
            return
        try:
            checks = fit.checks
        except ObsError as error:
            self.verdicts = names.printed([error_note(error)])
            return
        notes = [as_note(note) for note in checks.attrs["notes"]]
        failures = [note for note in notes if note.weight == Importance.CHANGES_ANSWER]
        self.failed = bool(failures)
        self.verdicts = [self._in_units(note) for note in failures] or [wording.checks_passed()]
        if of_kind(failures, *_ABOUT_SCALE):
            self._ask_box_cox(fit)

        rows = []
        for row in checks.to_dict("records"):
            check = capitalized(row["check"])
            if row["of"]:
                check += f": {names.term(row['of'])}"
            statistic = numbers.fixed(row["statistic"], 2)
            units = capitalized(names.stratum(row["stratum"]))
            rows.append([units, check, row["test"], statistic, numbers.p(row["p"])])
        rules = [place for place in range(1, len(rows)) if rows[place][0] != rows[place - 1][0]]
        under = [self._in_units(note) for note in notes if note not in failures]
        title = f"Checks of the assumptions for {names.analysed}"
        self.table = Table(["Units", "Check", "Test", "Value", "p"], rows, "lllrr", title, under, rules)

    def _in_units(self, note: Note) -> str:
        """A check's note names its stratum after 'of' or 'in'."""
        text = note.worded_for("app")
        for stratum in note.terms:
            if stratum in self._names.units:
                place = rf"(?<=\b(?:of|in|In) ){re.escape(stratum)}(?!\w|:\w)"
                before, *after = re.split(place, text, maxsplit=1)
                text = f"the {self._names.units[stratum]}".join([before, *after])
        return str(self._names.plain(text))

    def _ask_box_cox(self, fit: Fit) -> None:
        try:
            profile = fit.box_cox
        except ObsError as error:
            self.verdicts.append(f"There is no Box–Cox profile. {error_note(error).worded_for('app')}")
            return
        advice = of_kind(profile.notes, "box-cox-suggests", "box-cox-agrees")
        self.verdicts += [f"Box–Cox: {note.worded_for('app')}" for note in advice]
        if of_kind(advice, "box-cox-suggests"):
            self.suggestion = profile.suggestion
