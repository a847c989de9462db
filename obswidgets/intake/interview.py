"""From plain questions about a trial to its design.

The layout rules some designs out, but it cannot show which was used. So no question about blocks or
randomization has an answer filled in.
"""

from obswidgets.design.spec import WITHIN, Design
from obswidgets.errors import ObsError
from obswidgets.intake.block_questions import ask_blocks, ask_stages
from obswidgets.intake.draft import Draft
from obswidgets.intake.plan_questions import ask_plan, ask_samples
from obswidgets.intake.questions import Answers, Dialogue, Unanswered
from obswidgets.intake.survey import Survey
from obswidgets.intake.units_formula import joined


class Interview(Dialogue):
    """`design` is None until every question is answered; `advice` then says if an answer is the obstacle.

    `words` are the strata's plain names, and `remarks` what the answers make the analysis assume.
    """

    def __init__(self, survey: Survey, response: str, answers: Answers) -> None:
        super().__init__(answers)
        self.survey = survey
        self._draft = Draft(survey, response)
        self.design: Design | None = None
        self.words: dict[str, str] = {}
        self.advice = ""
        try:
            self.design = self._ask_all(response)
        except (Unanswered, ObsError) as stop:
            self.advice = str(stop)
        else:
            self.words = self._draft.units.words(self.design) | {WITHIN: self._draft.row_words}
        self.remarks: list[str] = list(self._draft.remarks)

    def _ask_all(self, response: str) -> Design:
        draft = self._draft
        treatments = self._ask_treatments(response)
        if not treatments:
            ask_stages(self, draft)
            return Design("", draft.units.formula)

        site = self._ask_site()
        blocks = ask_blocks(self, draft)
        on_smallest_units = ask_plan(self, draft, treatments, blocks)
        ask_samples(self, draft, on_smallest_units)

        random = self._ask_random(site + treatments)
        fixed = self._ask_fixed(blocks)
        covariates = self._ask_covariates()
        factorial = joined(site + treatments, "*")
        return Design(factorial, draft.units.formula, random, fixed, covariates=covariates)

    def _ask_treatments(self, response: str) -> list[str]:
        names = [name for name in self.survey.factors if name != response]
        if not names:
            raise Unanswered(
                "No column sorts the rows into groups. The table needs a row for each plot, and a column "
                "for each treatment factor. If each treatment has a column of its own, stack those columns."
            )
        text = "Which columns are treatments?"
        hint = "What you set out to compare. Not blocks or plot numbers."
        likely = self.survey.likely_treatments(response)
        return self._draft.take(self.several("treatments", text, names, hint, usual=likely))

    def _ask_site(self) -> list[str]:
        text = "Was the whole trial repeated at several sites, or in several years?"
        spare = self._draft.spare()
        # A lone spare column is far more often the blocks.
        site = self._draft.take(self.column("site", text, spare, none="No", extra=len(spare) < 2))
        self._draft.units.columns += site
        return site

    def _ask_random(self, factors: list[str]) -> list[str]:
        text = "Are the levels of any factor a random sample from a larger set?"
        hint = "Tick it if you want conclusions about that whole set, and no means for these levels."
        return self.several("random", text, factors, hint, usual=(), extra=True)

    def _ask_fixed(self, blocks: list[str]) -> list[str]:
        text = "Should blocks count as fixed?"
        hint = "Tick them if these very blocks are of interest. Incomplete blocks then give no information."
        return self.several("fixed", text, blocks, hint, usual=(), extra=True)

    def _ask_covariates(self) -> list[str]:
        text = "Should the analysis adjust for a covariate?"
        hint = "A number that the treatments cannot affect."
        unused = [name for name in self.survey.measured if name not in self._draft.used]
        return self.several("covariates", text, unused, hint, usual=(), extra=True)
