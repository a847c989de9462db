"""Altair charts that JupyterLab draws by itself. Altair's own way fetches its scripts from the internet."""

from typing import Any, Final

import altair as alt

from obswidgets.display.offline import spec_of

_SCHEMA = "https://vega.github.io/schema/vega-lite/v5.json"
_MIME = "application/vnd.vegalite.v5+json"
_OWN_SCALE: Final = "independent"


class Standalone:
    """Put before an Altair class. Charts joined with | or & stay standalone."""

    def _repr_mimebundle_(self, *_: object, **__: object) -> dict[str, Any]:
        spec = spec_of(self) | {"$schema": _SCHEMA}
        return {_MIME: spec, "text/plain": f"[Chart: {spec.get('description', 'several panels')}]"}

    def __or__(self, other: Any) -> "Panels":
        charts: list[Any] = [self, other]
        joined = Panels(concat=charts)
        own_legends: Panels = joined.resolve_scale(color=_OWN_SCALE, shape=_OWN_SCALE, xOffset=_OWN_SCALE)
        return own_legends

    def __and__(self, other: Any) -> "Panels":
        stacked: Panels = (self | other).properties(columns=1)
        return stacked


class Layers(Standalone, alt.LayerChart):  # type: ignore[misc]
    """Marks drawn over each other."""


class Panels(Standalone, alt.ConcatChart):  # type: ignore[misc]
    """Charts side by side."""
