"""A difference between two means: its numbers, and where its standard error comes from."""

from collections.abc import Iterable
from fractions import Fraction

from obswidgets.analysis.inference.difference import Difference, Labels, Part
from obswidgets.design.skeleton.signed_sum import signed_runs
from obswidgets.display.markup import Html, classes, note, scrolling, tag
from obswidgets.errors import listing
from obswidgets.table import Sub, format_column, format_df, format_number, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.means.pair import Choice

# A weight is written as a fraction only if it is one, to within this share of rounding error.
_SAME_WEIGHT = 1e-11
_LARGEST_DENOMINATOR = 5000
# The width in pixels of a bar that stands for the whole of se².
_FULL_BAR = 90


def _with_minus_signs(texts: Iterable[str]) -> list[str]:
    """Numbers with a true minus sign in place of a leading hyphen."""
    signed = []
    for text in texts:
        if text.startswith("-"):
            text = "−" + text[1:]
        signed.append(text)
    return signed


def on_scale(difference: Difference, *values: float) -> list[str]:
    """Values with as many decimals as the standard error needs."""
    like = None
    if difference.se > 0:
        like = [difference.se]
    return _with_minus_signs(format_column(values, like=like))


def _cell_words(factors: tuple[str, ...], cell: Labels) -> str:
    words = []
    for factor, label in zip(factors, cell, strict=True):
        # A label with no letter in it says little without its factor.
        if any(character.isalpha() for character in label):
            words.append(label)
        else:
            words.append(f"{factor} {label}")
    return ", ".join(words)


def title(choice: Choice) -> str:
    return f"({_cell_words(choice.factors, choice.first)}) − ({_cell_words(choice.factors, choice.second)})"


def _weight(weight: float) -> str:
    if weight < 0:
        return "−" + _weight(-weight)
    fraction = Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(fraction - weight) < _SAME_WEIGHT * weight:
        return str(fraction)
    return f"{weight:.3g}"


def _se_formula(scene: Scene, difference: Difference) -> list[object]:
    """Such as 'se = √(1/12 × MS_plots + 1/4 × MS_subplots) = 9.715'."""
    symbol = "σ²"
    if difference.in_mean_squares:
        symbol = "MS"
    added_first = sorted(difference.used, key=lambda part: part.weight < 0)
    addends = []
    for part in added_first:
        written = [_weight(abs(part.weight)), " × ", symbol, Sub(scene.name_of(part.name))]
        addends.append((part.weight, written))
    terms = signed_runs(addends, minus="−", opening_minus=" − ")
    return ["se = √(", terms, ") = ", format_number(difference.se)]


def _df_formula(difference: Difference) -> str:
    """Satterthwaite's (1946) rule with the numbers put in."""
    parts = difference.used
    sizes = format_column([abs(part.weight * part.value) for part in parts])
    below = " + ".join(f"{size}²/{format_df(part.df)}" for size, part in zip(sizes, parts, strict=True))
    return f"df = {format_number(difference.se**2)}² / ({below}) = {format_df(difference.df)}"


def _verdict(scene: Scene, difference: Difference) -> list[object]:
    names = listing(scene.name_of(part.name) for part in difference.used)
    if difference.exact:
        opening = f"The difference needs one error, that of {names}. "
        return [opening, "So its interval is ", tag("b", "exact"), "."]
    if difference.in_mean_squares:
        opening = f"The difference needs the errors of {names}. "
    else:
        opening = "The plots are weighted by estimated variances, and unmarked ones may count too. "
    return [opening, "So its df are Satterthwaite's, and its interval is ", tag("b", "approximate"), "."]


def _part_columns(difference: Difference, amounts: list[float]) -> dict[str, list[str]]:
    parts = difference.parts
    values = _with_minus_signs(format_column([part.value for part in parts]))
    columns = {"weight": [_weight(part.weight) for part in parts]}
    if difference.in_mean_squares:
        columns["× mean square"] = values
        columns["df"] = [format_df(part.df) for part in parts]
    else:
        columns["× variance"] = values
    columns["= adds"] = _with_minus_signs(format_column(amounts, like=[difference.se**2]))
    return columns


def _share_bar(part: Part, width: float) -> object:
    if part.weight == 0:
        return "cancels"
    return tag("span", class_="ow-part-bar", style=f"width:{width:.0f}px")


def _parts_table(scene: Scene, difference: Difference) -> Html:
    """What each error adds to se²."""
    amounts = [part.weight * part.value for part in difference.parts]
    total_added = sum(amount for amount in amounts if amount > 0)
    columns = _part_columns(difference, amounts)
    rows = []
    for place, part in enumerate(difference.parts):
        width = _FULL_BAR * max(amounts[place], 0) / total_added
        row = tag(
            "tr",
            tag("th", tag("span", class_="ow-swatch"), scene.name_of(part.name), scope="row"),
            [tag("td", cells[place], class_="ow-number") for cells in columns.values()],
            tag("td", _share_bar(part, width)),
            class_=classes(ow_quiet=part.weight == 0),
            style=f"--ow-stratum:{scene.colour_of(part.name)}",
        )
        rows.append(row)
    head = tag(
        "tr",
        tag("th", "error of", scope="col"),
        [tag("th", name, scope="col", class_="ow-number") for name in columns],
        tag("th", "share of se²", scope="col"),
    )
    return tag("table", tag("thead", head), tag("tbody", rows), class_="ow-plain")


def _heading(choice: Choice, first_mean: str, second_mean: str) -> Html:
    name = tag("b", title(choice))
    if not first_mean or not second_mean:
        return tag("p", name)
    if second_mean.startswith("−"):
        second_mean = f"({second_mean})"
    return tag("p", name, f" = {first_mean} − {second_mean}")


def _figure_list(figures: dict[str, str]) -> Html | None:
    """Each figure under its name. Blank ones are left out."""
    pairs = [tag("div", tag("dt", name), tag("dd", text)) for name, text in figures.items() if text]
    if not pairs:
        return None
    return tag("dl", pairs, class_="ow-figures")


def difference_card(scene: Scene, choice: Choice, difference: Difference) -> Html:
    """The difference with its standard error, interval and test, and a sentence on which errors it needs."""
    first_mean, second_mean, estimate, se, lower, upper = on_scale(
        difference, *difference.means, difference.estimate, difference.se, difference.lower, difference.upper
    )
    name = "difference"
    if scene.trial.transform:
        name = f"difference in {scene.require_fit().response}"
    figures = {name: estimate, "standard error": se, "df": format_df(difference.df)}
    if lower:
        figures["95% interval"] = f"{lower} to {upper}"
    figures["p"] = format_p(difference.p)

    if not difference.reason:
        body = tag("p", _verdict(scene, difference), " No allowance is made for other comparisons.")
    elif estimate:
        body = tag("p", f"This difference has no standard error: {difference.reason}. Choose another pair.")
    else:
        body = tag("p", f"This difference has no estimate: {difference.reason}. Choose another pair.")
    heading = _heading(choice, first_mean, second_mean)
    return tag("div", heading, _figure_list(figures), body, class_="ow-card", role="status")


def error_breakdown(scene: Scene, difference: Difference) -> list[Html]:
    """How the standard error and its df are put together."""
    if difference.reason:
        return []
    formulas = [tag("p", _se_formula(scene, difference))]
    if difference.in_mean_squares and not difference.exact:
        formulas.append(tag("p", _df_formula(difference)))
    breakdown = [
        scrolling("Parts of the standard error", _parts_table(scene, difference)),
        tag("div", formulas, class_="ow-formulas"),
    ]
    covariates = scene.require_fit().model.covariates
    if covariates:
        breakdown.append(note(f"Adjusted to the overall mean of {listing(covariates)}."))
    return breakdown
