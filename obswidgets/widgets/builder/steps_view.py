"""The experiment as it was done: a row for each kind of unit, with the treatments that went on it."""

import json

from obswidgets.design.spec import WITHIN
from obswidgets.display.markup import Html, classes, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.errors import listing
from obswidgets.intake.experiment.account import crossed_with
from obswidgets.intake.experiment.data_questions import free_columns
from obswidgets.intake.experiment.description import Place, Treatment, Unit
from obswidgets.intake.experiment.treatment_steps import may_nest_in
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.shared import controls as ui

_FIXED_OR_RANDOM = {False: "fixed", True: "random"}
# Each step's action and value, its button, and when to use it.
_STEPS = (
    ("split", None, "split", "Divide each of the smallest units into parts that can be treated separately"),
    (
        "cross",
        None,
        "cross",
        "Lay other units across the smallest, as columns across rows or periods across cows",
    ),
    ("sample", None, "sample", "Measure several pieces of each unit, all treated alike"),
    ("measure-again", None, "measure again", "Measure the very same units at several times"),
    ("group", None, "group into blocks", "Do all of this in each of several blocks, days or batches"),
    ("repeat", "sites", "repeat at sites", "Lay the experiment out afresh at each of several places"),
    ("repeat", "years", "repeat in years", "Lay the experiment out afresh, on new units, in each year"),
)


class StepsView:
    """Draws a state's units and treatments, with `prefix` before the name of every action."""

    def __init__(self, state: BuilderState, prefix: str) -> None:
        self.state = state
        self.prefix = prefix
        self.experiment = state.experiment
        self.has_data = bool(self.experiment.columns)

    def rows(self) -> Html:
        experiment = self.experiment
        rows = []
        above: Place = ()
        waiting_cells = [place for place in experiment.places if len(place) > 1]
        drawn: set[int] = set()
        for unit in experiment.units:
            above_words = self._lead(unit, above)
            above = (unit.number,)
            rows += self._row(above, above_words, self._unit_controls(unit), unit)
            drawn.add(unit.number)
            for place in [place for place in waiting_cells if set(place) <= drawn]:
                rows += self._row(place, *self._cell_controls(place))
                waiting_cells.remove(place)
                above = place
        headings = [tag("span", "Units, from the largest down"), tag("span", "Treatments randomized to them")]
        return tag("div", tag("div", headings, class_="ow-build-head"), rows, class_="ow-build-units")

    def buttons(self) -> Html:
        buttons = []
        for name, value, label, hint in _STEPS:
            buttons.append(ui.button(self.prefix + name, f"+ {label}", value, title=hint))
        return tag("div", buttons, class_="ow-row ow-build-steps", role="group", aria_label="Next step")

    def _lead(self, unit: Unit, above: Place) -> str:
        """The words before a unit's count. They name its holders unless those are in the row above."""
        experiment = self.experiment
        partners = crossed_with(experiment, unit)
        if unit.kind == "time":
            return "all measured at"
        if unit.kind == "site" and not unit.within:
            if partners:
                return "and each of"
            return "Repeated for"
        if partners and above == (partners[-1].number,):
            return "crossed with"
        if partners:
            return f"across the {listing(other.words for other in partners)},"
        if not unit.within:
            return "There are"
        holders = [experiment.unit(number) for number in unit.within]
        if unit.kind == "sample" and any(holder.kind == "time" for holder in holders):
            return "each time, new"
        if any(holder.is_axis for holder in holders):
            return "each with new"
        if unit.kind == "sample":
            return "from each come"
        if unit.within == above:
            return "each split into"
        return f"{experiment.holder_words(unit)} split into"

    def _row(self, place: Place, lead: str, controls: list[object], unit: Unit | None = None) -> list[Html]:
        """A row, and under it the settings of whatever is open in it."""
        experiment = self.experiment
        takes_treatments = place in experiment.places
        treatments: list[object] = [self._chip(treatment) for treatment in experiment.on(place)]
        if takes_treatments:
            treatments.append(self._adder(place))
        elif unit is not None and unit.is_axis:
            treatments = [tag("span", "not randomized", class_="ow-quiet"), self._fixed_or_random(unit)]
        row = tag(
            "div",
            tag("div", tag("span", lead, class_="ow-build-lead"), controls, class_="ow-build-unit"),
            tag("div", treatments, class_="ow-build-treatments"),
            class_="ow-build-row",
            style=f"--ow-stratum:{self._colour(place)}",
            role="group",
            aria_label=experiment.words(place),
            data_drop=json.dumps(place),
            data_stop=takes_treatments,
            data_key=json.dumps(place),
        )
        if unit is not None and unit.number == self.state.opened:
            return [row, self._unit_settings(unit)]
        opened = [factor for factor in experiment.on(place) if factor.number == self.state.opened]
        return [row, *map(self._treatment_settings, opened)]

    def _colour(self, place: Place) -> str:
        """That of the place's stratum in the diagram and the table."""
        outcome = self.state.outcome
        factors = [outcome.names[number] for number in self.experiment.labelled_by(place)]
        for name, term in outcome.design.unit_terms.items():
            if self.state.reading and term.same_as(factors):
                return self.state.reading.colour(name)
        is_time = any(self.experiment.unit(number).kind == "time" for number in place)
        if is_time and self.state.reading:
            return self.state.reading.colour(WITHIN)
        return NEUTRAL

    def _unit_controls(self, unit: Unit) -> list[object]:
        controls: list[object] = [
            self._count(unit, f"Number of {unit.words}"),
            self._name("name", unit.words, unit.number),
        ]
        if self.has_data:
            controls.append(self._column_menu(unit))
        return [*controls, self._opener(unit, "⋯", f"More on {unit.words}")]

    def _cell_controls(self, place: Place) -> tuple[str, list[object]]:
        experiment = self.experiment
        count = 1
        for number in place:
            count *= experiment.unit(number).count
        shown = tag("span", f"{count:,}", class_="ow-build-count")
        return "which meet in", [shown, self._name("name-cells", experiment.words(place), place)]

    def _count(self, part: Unit | Treatment, label: str) -> Html:
        if not self.has_data:
            name = self.prefix + "count"
            return tag(
                "input",
                type="number",
                value=part.count,
                min=1,
                aria_label=label,
                title=label,
                **ui.acts(name, key=part.number),
            )
        shown: int | str = part.count
        if self.state.outcome.skeleton is None:
            shown = "?"
        return tag("span", shown, class_="ow-build-count", title="From the data")

    def _name(self, action: str, name: str, key: object) -> Html:
        return tag(
            "input",
            type="text",
            value=name,
            aria_label=f"Name of {name}",
            spellcheck="false",
            autocomplete="off",
            **ui.acts(self.prefix + action, key=key),
        )

    def _column_menu(self, unit: Unit) -> Html:
        options = {"": "no column"}
        for name in self.experiment.columns:
            if name == unit.column or name in free_columns(self.experiment):
                options[name] = f"column {name}"
        label = tag("span", f"Column for {unit.words}", class_="ow-unseen")
        return ui.select(self.prefix + "column", label, options, unit.column, unit.number)

    def _opener(self, part: Unit | Treatment, sign: str, label: str, **more: object) -> Html:
        is_open = str(self.state.opened == part.number).lower()
        attributes = {"class_": "ow-build-more", "title": label, **more}
        # The sign tells a treatment's two buttons apart, so that each keeps the focus.
        action = ui.acts(self.prefix + "open", sign, part.number)
        return tag(
            "button", sign, type="button", aria_label=label, aria_expanded=is_open, **attributes, **action
        )

    def _chip(self, treatment: Treatment) -> Html:
        name: object = self._name("name", treatment.name, treatment.number)
        if self.has_data:
            name = tag("b", treatment.name)
        handle = self._opener(
            treatment,
            "⠿",
            f"Move {treatment.name}",
            title="Drag to other units, or press ↑ or ↓. Click for more.",
            aria_description="Up and down arrows move it to other units. Enter opens its settings.",
            data_drag=self.prefix + "move",
        )
        nesting = None
        if treatment.within:
            holders = listing(self.experiment.parts[number].name for number in treatment.within)
            nesting = tag("span", f"in each {holders}", class_="ow-quiet")
        return tag(
            "span",
            handle,
            name,
            self._count(treatment, f"Levels of {treatment.name}"),
            nesting,
            self._fixed_or_random(treatment),
            self._opener(treatment, "⋯", f"More on {treatment.name}"),
            class_=classes("ow-build-chip", ow_build_observed=treatment.observed),
            data_item=True,
            data_key=treatment.number,
        )

    def _adder(self, place: Place) -> Html | None:
        label = f"Add a treatment to the {self.experiment.words(place)}"
        if not self.has_data:
            words = "+ treatment"
            if self.experiment.on(place):
                # Beside a treatment there is little room, and its meaning is plain.
                words = "+"
            return ui.button(self.prefix + "treat", words, key=place, aria_label=label, title=label)
        columns = free_columns(self.experiment)
        if not columns:
            return None
        options = {None: "+ treatment"} | dict(zip(columns, columns, strict=True))
        return ui.select(self.prefix + "treat", tag("span", label, class_="ow-unseen"), options, None, place)

    def _fixed_or_random(self, part: Unit | Treatment) -> Html:
        name = part.name
        if isinstance(part, Unit):
            name = part.words
        label = f"{name}: fixed (just these) or random (a sample of many)"
        switch = ui.radio(self.prefix + "random", label, _FIXED_OR_RANDOM, part.random, part.number, False)
        return tag("span", switch, title=label)

    def _nesting_menu(self, part: Unit | Treatment) -> Html | None:
        holders = may_nest_in(self.experiment, part.number)
        if not holders:
            return None
        options: dict[int | None, str] = {None: "the same throughout"}
        options |= {holder.number: f"different in each {holder.name} (nested)" for holder in holders}
        chosen = next(iter(part.within), None)
        return ui.select(self.prefix + "nest", "Its levels are", options, chosen, part.number)

    def _treatment_settings(self, treatment: Treatment) -> Html:
        number = treatment.number
        places = {place: self.experiment.words(place) for place in self.experiment.places}
        return self._settings(
            treatment,
            ui.select(self.prefix + "move", f"{treatment.name} is on the", places, treatment.on, number),
            self._nesting_menu(treatment),
            ui.checkbox(self.prefix + "observed", "observed, not randomized", treatment.observed, number),
        )

    def _unit_settings(self, unit: Unit) -> Html:
        prefix = self.prefix
        controls: list[object] = []
        if unit.kind == "unit":
            controls.append(ui.button(prefix + "split", f"Split the {unit.words}", key=unit.number))
            controls.append(ui.button(prefix + "cross", f"Cross the {unit.words}", key=unit.number))
            controls.append(self._fixed_or_random(unit))
        elif unit.kind == "site":
            controls.append(self._nesting_menu(unit))
        elif unit.kind == "time":
            label = "each size of unit has its own error for changes over time"
            controls.append(ui.checkbox(prefix + "own-errors", label, unit.own_errors, unit.number))
        return self._settings(unit, *controls)

    def _settings(self, part: Unit | Treatment, *controls: object) -> Html:
        name = part.name
        if isinstance(part, Unit):
            name = f"the {part.words}"
        remove = ui.button(self.prefix + "remove", f"Remove {name}", key=part.number)
        return tag("div", *controls, remove, class_="ow-row ow-card ow-build-settings")
