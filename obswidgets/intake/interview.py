"""From plain questions about a trial to its design.

The layout rules some designs out, but it cannot show which was used. So no question about blocks or
randomization has an answer filled in.
"""

from itertools import combinations

from obswidgets.design.spec import WITHIN, Design
from obswidgets.errors import ObsError, listing
from obswidgets.intake.questions import Answers, Dialogue, Unanswered
from obswidgets.intake.survey import Survey
from obswidgets.intake.units_formula import Units, joined

_PLANS = {
    "split": "Split-plot: one factor went on large whole plots, and each of those was split for the rest.",
    "split-split": "Split-split-plot: whole plots were split into subplots, and those were split again.",
    "strips": "Strip-plot: strips of one factor ran across each block, and strips of another ran down it.",
    "repeated": "Repeated measures: each plot or subject kept its treatment, and was measured several times.",
}
_REPEATS = {
    "plots": "Separate plots: each was given its treatment by a draw of its own.",
    "samples": "Samples: several rows come from one plot, pot or animal that was treated as a whole.",
}


class Interview(Dialogue):
    """`design` is None until every question is answered; `advice` then says if an answer is the obstacle.

    `words` are the strata's plain names, and `remarks` what the answers make the analysis assume.
    """

    def __init__(self, survey: Survey, response: str, answers: Answers) -> None:
        super().__init__(answers)
        self.survey, self._used = survey, [response]
        self.design: Design | None = None
        self.words: dict[str, str] = {}
        self.remarks: list[str] = []
        self.advice = ""
        self._units, self._bottom = Units(survey), "plots"
        try:
            self.design = self._describe(response)
        except (Unanswered, ObsError) as stop:
            self.advice = str(stop)
        else:
            self.words = self._units.words(self.design) | {WITHIN: self._bottom}

    def _spare(self) -> list[str]:
        """The unused columns that could name units."""
        return [x for x in self.survey.factors if x not in self._used and x not in self.survey.measured]

    def _take(self, names: list[str]) -> list[str]:
        for name in (name for name in names if "`" in name):
            raise Unanswered(
                f"A factor's name cannot hold the sign `, and {name!r} does. Change that header."
            )
        self._used += names
        return names

    def _describe(self, response: str) -> Design:
        survey = self.survey
        names = [name for name in survey.factors if name != response]
        if not names:
            raise Unanswered(
                "No column sorts the rows into groups. The table needs a row for each plot, and a column "
                "for each treatment factor. If each treatment has a column of its own, stack those columns."
            )
        text, hint = (
            "Which columns are treatments?",
            "What you set out to compare. Not blocks or plot numbers.",
        )
        treatments = self._take(
            self.several("treatments", text, names, hint, survey.likely_treatments(response))
        )
        if not treatments:
            return self._stages()
        text = "Was the whole trial repeated at several sites, or in several years?"
        site = self._take(self.column("site", text, self._spare(), "No", extra=len(self._spare()) < 2))
        self._units.columns += site
        blocks = self._blocks()
        self._samples(self._randomization(treatments, blocks))

        text = "Are the levels of any factor a random sample from a larger set?"
        hint = "Tick it if you want conclusions about that whole set, and no means for these levels."
        random = self.several("random", text, site + treatments, hint, (), extra=True)
        text = "Should blocks count as fixed?"
        hint = "Tick them if these very blocks are of interest. Incomplete blocks then give no information."
        fixed = self.several("fixed", text, blocks, hint, (), extra=True)
        text, hint = (
            "Should the analysis adjust for a covariate?",
            "A number that the treatments cannot affect.",
        )
        spare = [name for name in survey.measured if name not in self._used]
        covariates = self.several("covariates", text, spare, hint, (), extra=True)
        return Design(
            joined(site + treatments, "*"), self._units.formula, random, fixed, covariates=covariates
        )

    def _stages(self) -> Design:
        """With no treatments, the question is where the variation arises."""
        none = "No treatments: I want to see where variation arises, as with casks within batches."
        self.story("purpose", "Tick the treatments above, or confirm that there are none.", {"none": none})
        if not self._spare():
            raise Unanswered("No column groups the rows evenly. Describe the design by formulas.")
        names = self.column("stage", "Which column names the largest units?", self._spare())
        while names:
            self._units.nest(self._take(names), "")
            text = f"Which column names smaller units within each {names[0]}?"
            names = self.column(f"stage in {names[0]}", text, self._spare(), "None")
        self._bottom = "observations"
        return Design("", self._units.formula)

    def _blocks(self) -> list[str]:
        hint = (
            "A block is a set of like plots, such as a bench or a day. If a column only counts repeats, "
            "choose No blocks."
        )
        text = "Were the plots grouped in blocks? Which column names them?"
        block = self._take(self.column("block", text, self._spare(), "No blocks", hint))
        if not block:
            return []
        text = "Does another column also name blocks, larger, smaller or crossing them?"
        other = self._take(self.column("other", text, self._spare(), "No", "As replicates or columns do."))
        if not other:
            self._units.nest(block, "blocks")
            return block
        (a,), (b,) = block, other
        count = self.survey.count
        both, first, second = (count(self._units.columns + names) for names in (block + other, block, other))
        ways = {
            "inside": both > second and f"Each {b} holds several of {a}.",
            "outside": both > first and f"Each {a} holds several of {b}.",
            "crossed": both > max(first, second) and f"{a} and {b} cross, as rows and columns do.",
        }
        if not (options := {way: text for way, text in ways.items() if text}):
            raise Unanswered(f"{a} and {b} group the plots in the same way. Answer No to the last question.")
        way = self.story("grouping", f"How did {a} and {b} lie?", options)
        if way == "crossed":
            self._units.cross(
                block, other, (f"{a} blocks", f"{b} blocks", "plots" if both == self.survey.rows else "cells")
            )
        else:
            self._units.nest(block if way == "outside" else other, "superblocks")
            self._units.nest(other if way == "outside" else block, "blocks")
        return block + other

    def _dividers(self, names: list[str]) -> list[str]:
        """The spare columns that divide these units further, but not into single rows."""
        survey, holders = self.survey, self._units.columns + names
        return [x for x in self._spare() if survey.count(holders) < survey.count([*holders, x]) < survey.rows]

    def _plans(self, treatments: list[str], blocks: list[str]) -> dict[str, str]:
        """The ways of randomizing that this layout could have come from."""
        survey, holders = self.survey, self._units.columns
        what = "treatment" if len(treatments) == 1 else f"combination of {listing(treatments)}"
        complete = survey.count(holders + treatments) >= 0.85 * survey.count(holders) * survey.count(
            treatments
        )
        title = "Randomized blocks" if complete else "Incomplete blocks"
        if len(blocks) == 2 and "*" in self._units.formula:
            title = "Latin square or other row-and-column design"
        title, where = (title, " within blocks") if blocks else ("Completely randomized", "")
        plans = {"plots": f"{title}: each {what} went to a plot drawn at random{where}."}
        larger = len(treatments) > 1 and (blocks or any(self._dividers([name]) for name in treatments))
        fits = {
            "split": larger,
            "split-split": larger and len(treatments) > 2,
            "strips": blocks and any(survey.crossed(holders, *pair) for pair in combinations(treatments, 2)),
            "repeated": larger,
        }
        return plans | {plan: text for plan, text in _PLANS.items() if fits[plan]}

    def _randomization(self, treatments: list[str], blocks: list[str]) -> list[str]:
        """Add the units that treatments were applied to. Gives the factors that went on the smallest."""
        plans, rest = self._plans(treatments, blocks), list(treatments)
        hint = "The layout fits each of these. Data cannot show which was used: look at the field plan."
        if len(plans) == 1:
            hint = "This is the only usual design that the layout fits. If yours was another, use formulas."
            hint += " A split-plot needs a column for its blocks or its whole plots." * (len(treatments) > 1)
        plan = self.story("plan", "How were the treatments given out?", plans, hint)

        def pick(key: str, text: str, leave: int) -> list[str]:
            if len(rest) > leave + 1:
                picked = self.several(key, text, list(rest), "If several went together, tick each.")
            else:
                picked = self.column(key, text, list(rest)) if len(rest) > 1 else list(rest)
            if len(rest) - len(picked) < leave:
                raise Unanswered(
                    "That leaves no factor for the smaller plots. Tick fewer, or change the design."
                )
            rest[:] = [name for name in rest if name not in picked]
            return picked

        if plan == "strips":
            across = pick("across", "Which factor ran in strips across each block?", 1)
            down = pick("down", "Which factor ran in strips down it?", 0)
            self._units.cross(
                across, down, (f"{listing(across)} strips", f"{listing(down)} strips", "crossings")
            )
            self._bottom = "subplots"
        elif plan == "repeated":
            times = self.column("time", "Which column gives the time of measurement?", treatments)
            self._whole([name for name in rest if name not in times], "subjects", bool(blocks))
            rest, self._bottom = times, "occasions"
            self.remarks.append(
                f"{times[0]} was not randomized. Its tests assume that all pairs of times are equally "
                "correlated; if nearer times are more alike, their p-values are too small."
            )
        elif plan != "plots":
            twice = plan == "split-split"
            whole = pick("whole", "Which factor was applied to whole plots?", 1 + twice)
            self._whole(whole, "whole plots", bool(blocks))
            if twice:
                self._units.nest(
                    pick("sub", "Which factor was applied to the subplots of those?", 1), "subplots"
                )
            self._bottom = "sub-subplots" if twice else "subplots"
        return rest

    def _whole(self, names: list[str], words: str, blocked: bool) -> None:
        """Units that each have one level of these factors. Without blocks, only a column tells them apart."""
        dividers = self._dividers(names)
        if not blocked and not dividers:
            raise Unanswered(
                f"Nothing shows which rows belong together. Add a column that numbers "
                f"the {words}. If there was only one for each {listing(names)}, that cannot be tested."
            )
        none = f"None: a block has one for each {listing(names)}" if blocked else ""
        unit = self.column(words, f"Which column numbers the {words}?", dividers, none)
        self._units.nest(names + self._take(unit), words)

    def _samples(self, smallest: list[str]) -> None:
        """Several rows for one combination are either true replicates or false ones."""
        sizes = self.survey.groups(self._units.columns + smallest).sizes
        # A few are doubled rows, which the layout check names.
        if 4 * (sizes > 1).sum() <= len(sizes):
            return
        if smallest:
            size = f"{'up to ' * bool(sizes.min() < sizes.max())}{sizes.max()}"
            text = f"There are {size} rows for each {listing(self._units.columns + smallest)}. What are they?"
            if (
                self.story("repeats", text, _REPEATS, "Counting samples as plots makes p too small.")
                == "plots"
            ):
                return
            self._whole(smallest, self._bottom, bool(self._units.formula))
        self._bottom = "samples"
