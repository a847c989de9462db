"""The analyses of many responses of one trial."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import pandas as pd

from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.choice import fit_sample
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.inference.comparisons import Factors
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.sample import Sample, TrialTable
from obswidgets.analysis.traits import notes as wording
from obswidgets.analysis.traits.letters import LetterRequest, letters_across
from obswidgets.analysis.traits.summary import TraitTests, summary_table, tests_of_fit, without_tests
from obswidgets.analysis.traits.sweep import swept_tests
from obswidgets.analysis.transform import find_transform
from obswidgets.design.layout.found_units import given_factors
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, error_note, nearest
from obswidgets.notes import Note
from obswidgets.progress import steps
from obswidgets.table import Table, Tabular

Transforms = str | Mapping[str, str | None] | None


class NoFit(ObsError, KeyError):
    """A response that has no fit. As a KeyError, it lets `in` and `get` work as on any mapping."""

    def __str__(self) -> str:
        return str(self.args[0])


class TraitFits(Tabular, Mapping[str, Fit]):
    """A mapping from each response to its fit, made by `ow.anova` from a list. Print it for the summary.

    Attributes
    ----------
    design : Design
        The design that the responses share.
    responses : list of str
        All that were asked for, in order.
    transforms : dict
        The name of each response's transformation, or None.
    failures : dict
        The reason for each response that could not be analysed. Those have no fit.

    Examples
    --------
    >>> import obswidgets as ow
    >>> oats = ow.load("oats").assign(root=lambda data: data["yield"] ** 0.5)
    >>> fits = ow.anova(oats, ["yield", "root", "straw"], "split-plot")
    >>> list(fits), list(fits.failures)
    (['yield', 'root'], ['straw'])
    >>> fits["yield"].means("variety")["mean"].round(1).tolist()
    [104.5, 109.8, 97.6]
    """

    def __init__(
        self,
        data: pd.DataFrame,
        responses: Iterable[object],
        design: Design,
        options: Options,
        transform: Transforms = None,
    ) -> None:
        self.design = design
        self.responses = _names(responses)
        self.failures: dict[str, Note] = {}
        self.options = options
        self.transforms = transform_of_each(self.responses, transform)
        self._samples: dict[str, Sample] = {}
        self._fits: dict[str, Fit] = {}
        self._tests: dict[str, TraitTests] = {}
        self._read(data)
        self._test()

    def _read(self, data: pd.DataFrame) -> None:
        table = TrialTable(data, self.design, responses=self.responses)
        # A column that the design lacks is no fault of any response.
        for name in (*given_factors(self.design, data), *self.design.measured):
            table.columns.column(name)
        table.columns.read_together(self.responses)
        for response in steps(self.responses, "Reading the responses", len(self.responses)):
            try:
                self._samples[response] = table.sample(response, find_transform(self.transforms[response]))
            except ObsError as error:
                self._fail(response, error)

    def _test(self) -> None:
        with_same_gaps: dict[AnalysedLayout, list[Sample]] = {}
        for sample in self._samples.values():
            with_same_gaps.setdefault(sample.analysed, []).append(sample)
        for samples in with_same_gaps.values():
            try:
                self._tests |= swept_tests(samples, self.options)
            except ObsError:
                continue  # each of them meets the error again below, and keeps it as its reason
        others = [response for response in self._samples if response not in self._tests]
        for response in steps(others, "Analysing the responses", len(others)):
            try:
                self._tests[response] = tests_of_fit(self[response])
            except ObsError as error:
                self._fail(response, error)
        self.failures = {name: self.failures[name] for name in self.responses if name in self.failures}

    def _fail(self, response: str, error: ObsError) -> None:
        self.failures[response] = error_note(error)
        self._tests[response] = without_tests([wording.not_analysed(error_note(error))])
        self._samples.pop(response, None)

    def __getitem__(self, response: str) -> Fit:
        name = str(response)
        if name in self.failures:
            raise NoFit(Note(f"{name} was not analysed. ", self.failures[name], kind="trait-failed"))
        if name not in self._samples:
            raise NoFit(f"{name!r} is not among the responses. {nearest(name, self.responses)}")
        if name not in self._fits:
            options = replace(self.options, transform=self.transforms[name])
            self._fits[name] = fit_sample(self._samples[name], options)
        return self._fits[name]

    def __contains__(self, response: object) -> bool:
        return str(response) in self._samples

    def __iter__(self) -> Iterator[str]:
        return iter(self._samples)

    def __len__(self) -> int:
        return len(self._samples)

    def require_some(self) -> None:
        """Refuse to go on if no response could be analysed."""
        if self:
            return
        parts: list[str] = ["No response could be analysed."]
        for note in wording.by_response({name: [reason] for name, reason in self.failures.items()}):
            parts += [" ", note]
        raise ObsError(Note(*parts, kind="trait-failed"))

    @cached_property
    def summary(self) -> NotedFrame:
        """The rows of each response's `tests`, and a row with the reason for each response that failed.

        Returns
        -------
        DataFrame
            `response, source, F, df1, df2, p, note`, with `p_gg` too for repeated measures. `note` has all
            that changes the answer for that response.

        Examples
        --------
        >>> import obswidgets as ow
        >>> oats = ow.load("oats").assign(root=lambda data: data["yield"] ** 0.5)
        >>> ow.anova(oats, ["yield", "root"], "split-plot").summary["df2"].tolist()
        [10.0, 45.0, 45.0, 10.0, 45.0, 45.0]
        """
        return summary_table({response: self._tests[response] for response in self.responses})

    @property
    def notes(self) -> list[str]:
        """The notes under the summary. One that not all responses share opens with the names of some."""
        return list(self.summary.attrs["notes"])

    def letters(
        self, of: Factors, within: Factors | None = None, adjust: str = "tukey", *, level: float = 0.95
    ) -> NotedFrame:
        """One table of means, with a column for each response and letters beside each mean.

        Parameters
        ----------
        of, within, adjust, level
            As in `fit.letters`. Each response is compared by itself, with its own errors.

        Returns
        -------
        DataFrame
            The factors in the order of their levels, and for a response `yield` the columns `yield` and
            `yield letters`. The means of a transformed response are transformed back.

        Examples
        --------
        >>> import obswidgets as ow
        >>> oats = ow.load("oats").assign(root=lambda data: data["yield"] ** 0.5)
        >>> ow.anova(oats, ["yield", "root"], "split-plot").letters("nitrogen")["yield letters"].tolist()
        ['c', 'b', 'a', 'a']
        """
        self.require_some()
        request = LetterRequest(_listed(of), _listed(within), adjust, level)
        notes = {response: self._tests[response].notes for response in self.responses}
        return letters_across(self, notes, request)

    def to_table(self) -> Table:
        return self.summary.to_table()

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


def _listed(factors: Factors | None) -> list[str]:
    if factors is None:
        return []
    if isinstance(factors, str):
        return [factors]
    return list(factors)


def _names(responses: Iterable[object]) -> list[str]:
    names = list(dict.fromkeys(map(str, responses)))
    if not names:
        raise ObsError("The list of responses is empty. Name at least one column to analyse.")
    return names


def transform_of_each(responses: list[str], transform: Transforms) -> dict[str, str | None]:
    """The name of each response's transformation, from one name for all or a mapping for some."""
    chosen: dict[str, str | None] = dict.fromkeys(responses)
    if not isinstance(transform, Mapping):
        transform = dict.fromkeys(responses, transform)
    for response, name in transform.items():
        if str(response) not in chosen:
            raise ObsError(
                f"The transformations name {response!r}, which is not among the responses. "
                f"{nearest(response, responses)}"
            )
        # A misspelt name is a fault of the call, and so stops every response.
        find_transform(name)
        chosen[str(response)] = name
    return chosen
