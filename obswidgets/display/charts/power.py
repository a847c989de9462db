"""Power curves. Each specification is built once, and only its rows change."""

from functools import lru_cache

import altair as alt

from obswidgets.display.offline import Spec, spec_of
from obswidgets.display.palette import colour


@lru_cache(maxsize=32)
def power_chart(x_title: str, terms: int, whole: bool = False) -> Spec:
    """The data `curves` and `points` have the columns x, power and term (a colour's number).

    `labels` has x, power and text. `levels` has power, and makes dotted lines. `whole` says x is a count.
    """
    x_axis = alt.Axis(tickCount=6)
    if whole:
        x_axis = alt.Axis(format="d", tickMinStep=1)
    x = alt.X("x:Q", title=x_title, scale=alt.Scale(zero=not whole, nice=False), axis=x_axis)
    y = alt.Y(
        "power:Q", title="power", scale=alt.Scale(domain=[0, 1]), axis=alt.Axis(format="%", tickCount=5)
    )
    numbers = list(range(terms))
    by_term = alt.Color(
        "term:N", scale=alt.Scale(domain=numbers, range=list(map(colour, numbers))), legend=None
    )
    levels = alt.Chart(alt.NamedData("levels")).mark_rule(strokeDash=[2, 3], opacity=0.7).encode(y=y)
    curves = alt.Chart(alt.NamedData("curves")).mark_line(interpolate="monotone", strokeWidth=2)
    points = alt.Chart(alt.NamedData("points")).mark_circle(size=60, opacity=1)
    labels = alt.Chart(alt.NamedData("labels")).encode(x=x, y=y, text="text:N")
    layers = alt.layer(
        levels,
        curves.encode(x=x, y=y, color=by_term),
        points.encode(x=x, y=y, color=by_term, tooltip=alt.Tooltip("power:Q", format=".1%")),
        # A rim in the page's colour breaks each curve where its letters stand.
        labels.mark_text(fontWeight="bold", stroke="var(--ow-page)", strokeWidth=6, strokeJoin="round"),
        labels.mark_text(fontWeight="bold"),
    )
    return spec_of(layers.properties(width=270, height=180))
