"""Altair charts that JupyterLab draws by itself. Altair's own way fetches its scripts from the internet."""

from typing import Any, Final

import altair as alt

from obswidgets.display.offline import spec_of

_SCHEMA = "https://vega.github.io/schema/vega-lite/v5.json"
_MIME = "application/vnd.vegalite.v5+json"
_INDEPENDENT: Final = "independent"


class Standalone:
    """Put before an Altair class. Charts joined with | or & stay standalone."""

    def _repr_mimebundle_(self, *_: object, **__: object) -> dict[str, Any]:
        spec = spec_of(self) | {"$schema": _SCHEMA}
        return {_MIME: spec, "text/plain": f"[Chart: {spec.get('description', 'several panels')}]"}

    def __or__(self, other: Any) -> "Panels":
        charts: list[Any] = [self, other]
        return Panels(concat=charts).resolve_scale(
            color=_INDEPENDENT, shape=_INDEPENDENT, xOffset=_INDEPENDENT
        )

    def __and__(self, other: Any) -> "Panels":
        return (self | other).properties(columns=1)


class Layers(Standalone, alt.LayerChart):  # type: ignore[misc]
    """Marks drawn over each other."""


class Panels(Standalone, alt.ConcatChart):  # type: ignore[misc]
    """Charts side by side."""
