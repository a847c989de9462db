"""A difference between two means: its numbers, and where its standard error comes from."""

from collections.abc import Iterable
from fractions import Fraction

from obswidgets.analysis.inference.difference import Difference, Labels, Part
from obswidgets.display.markup import Html, classes, note, scrolling, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.errors import listing
from obswidgets.table import Sub, format_column, format_df, format_number, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.means.pair import Choice


def _signed(texts: Iterable[str]) -> list[str]:
    return [f"−{text[1:]}" if text.startswith("-") else text for text in texts]


def on_scale(found: Difference, *values: float) -> list[str]:
    """Values with as many decimals as the standard error needs."""
    return _signed(format_column(values, like=[found.se] if found.se > 0 else None))


def title(choice: Choice) -> str:
    """A label with no letter in it says little without its factor."""

    def words(cell: Labels) -> str:
        labels = zip(choice.factors, cell, strict=True)
        return ", ".join(x if any(map(str.isalpha, x)) else f"{factor} {x}" for factor, x in labels)

    return f"({words(choice.first)}) − ({words(choice.second)})"


def _weight(weight: float) -> str:
    simple = Fraction(weight).limit_denominator(5000)
    return str(simple) if abs(simple - weight) < 1e-11 * weight else f"{weight:.3g}"


def _name(scene: Scene, part: Part) -> str:
    return scene.words.get(part.name, part.name)


def _formula(scene: Scene, found: Difference) -> list[object]:
    runs: list[object] = []
    for part in sorted(found.used, key=lambda part: part.weight < 0):
        runs += [" − " if part.weight < 0 else " + " if runs else "", _weight(abs(part.weight)), " × "]
        runs += ["MS" if found.in_mean_squares else "σ²", Sub(_name(scene, part))]
    return ["se = √(", runs, ") = ", format_number(found.se)]


def _df_formula(found: Difference) -> str:
    """Satterthwaite's (1946) rule with the numbers put in."""
    sizes = format_column([abs(part.weight * part.value) for part in found.used])
    below = " + ".join(f"{size}²/{format_df(part.df)}" for size, part in zip(sizes, found.used, strict=True))
    return f"df = {format_number(found.se**2)}² / ({below}) = {format_df(found.df)}"


def _verdict(scene: Scene, found: Difference) -> list[object]:
    names = listing(_name(scene, part) for part in found.used)
    if found.exact:
        return [
            f"The difference needs one error, that of {names}. So its interval is ",
            tag("b", "exact"),
            ".",
        ]
    if found.in_mean_squares:
        opening = f"The difference needs the errors of {names}. "
    else:
        opening = "The plots are weighted by estimated variances, and unmarked ones may count too. "
    return [opening, "So its df are Satterthwaite's, and its interval is ", tag("b", "approximate"), "."]


def _parts_table(scene: Scene, found: Difference) -> Html:
    sizes = [part.weight * part.value for part in found.parts]
    columns = {
        "weight": [_weight(p.weight) if p.weight >= 0 else f"−{_weight(-p.weight)}" for p in found.parts],
        "× mean square" if found.in_mean_squares else "× variance": _signed(
            format_column([p.value for p in found.parts])
        ),
        **({"df": [format_df(part.df) for part in found.parts]} if found.in_mean_squares else {}),
        "= adds": _signed(format_column(sizes, like=[found.se**2])),
    }
    rows = []
    for i, part in enumerate(found.parts):
        width = 90 * max(sizes[i], 0) / sum(size for size in sizes if size > 0)
        bar = tag("span", class_="ow-part-bar", style=f"width:{width:.0f}px") if part.weight else "cancels"
        rows.append(
            tag(
                "tr",
                tag("th", tag("span", class_="ow-swatch"), _name(scene, part), scope="row"),
                [tag("td", cells[i], class_="ow-number") for cells in columns.values()],
                tag("td", bar),
                class_=classes(ow_quiet=not part.weight),
                style=f"--ow-stratum:{scene.colours.get(part.name, NEUTRAL)}",
            )
        )
    head = [tag("th", name, scope="col", class_="ow-number") for name in columns]
    head = [tag("th", "error of", scope="col"), *head, tag("th", "share of se²", scope="col")]
    return tag("table", tag("thead", tag("tr", head)), tag("tbody", rows), class_="ow-plain")


def difference_card(scene: Scene, choice: Choice, found: Difference) -> Html:
    first, second, estimate, se, lower, upper = on_scale(
        found, *found.means, found.estimate, found.se, found.lower, found.upper
    )
    figures = {
        f"difference in {scene.fit.response}" if scene.trial.transform else "difference": estimate,
        "standard error": se,
        "df": format_df(found.df),
        "95% interval": lower and f"{lower} to {upper}",
        "p": format_p(found.p),
    }
    pairs = [tag("div", tag("dt", name), tag("dd", text)) for name, text in figures.items() if text]
    second = f"({second})" if second.startswith("−") else second
    heading = tag("p", tag("b", title(choice)), bool(first and second) and f" = {first} − {second}")
    if found.reason:
        lack = "standard error" if estimate else "estimate"
        body: object = tag("p", f"This difference has no {lack}: {found.reason}. Choose another pair.")
    else:
        body = tag("p", _verdict(scene, found), " No allowance is made for other comparisons.")
    figures_list = bool(pairs) and tag("dl", pairs, class_="ow-figures")
    return tag("div", heading, figures_list, body, class_="ow-card", role="status")


def error_breakdown(scene: Scene, found: Difference) -> list[object]:
    if found.reason:
        return []
    several = found.in_mean_squares and not found.exact
    formulas = [tag("p", _formula(scene, found)), several and tag("p", _df_formula(found))]
    covariates = scene.fit.model.covariates
    return [
        scrolling("Parts of the standard error", _parts_table(scene, found)),
        tag("div", formulas, class_="ow-formulas"),
        bool(covariates) and note(f"Adjusted to the overall mean of {listing(covariates)}."),
    ]
