"""The sentences that say which trial is on show, and where its numbers come from."""

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.lookup import designs
from obswidgets.widgets.explorer.choices import recipe_on_show, same_formulas
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.trial import Trial


def _bundled_words(trial: Trial, titled: bool, after_story: bool) -> str:
    facts = DATASETS[trial.dataset]
    sentences = []
    # The title of reconstructed data says that they are.
    if titled or facts.reconstructed:
        sentences.append(f"{facts.title}.")
    is_usual_response = trial.response == facts.response
    if is_usual_response and after_story and facts.story_names_response:
        return " ".join(sentences)
    if is_usual_response and facts.measure:
        sentences.append(f"Response: {trial.response} ({facts.measure}).")
    elif trial.response:
        sentences.append(f"Response: {trial.response}.")
    return " ".join(sentences)


def data_words(trial: Trial, titled: bool = True, after_story: bool = False) -> str:
    """Where the numbers come from, without what the story says already."""
    source = trial.source
    if trial.numbers == "simulated":
        return f"Simulated data (seed {trial.seed})."
    if source is None:
        return "No data."
    if source.bundled and (trial.response or not source.response):
        return _bundled_words(trial, titled, after_story)
    if trial.fit is None:
        return "No data."
    return f"Response: {trial.fit.response}, from {source.name}."


def _story(trial: Trial) -> str:
    """A published trial tells its own story. The user's own data get none, since a recipe's may be untrue."""
    source = trial.source
    if source:
        if source.bundled and same_formulas(source.design, trial.design):
            return DATASETS[source.name].story
        return ""
    recipe = recipe_on_show(trial)
    if recipe:
        return designs[recipe].story
    return ""


def caption(scene: Scene) -> str:
    trial = scene.trial
    has_data_menu = "data" in scene.shown.controls
    if not trial.source and not trial.response and not has_data_menu:
        return ""
    # A lesson that shows a part has told the story itself.
    story = ""
    if "notes" in scene.shown.parts or "design" in scene.shown.controls:
        story = _story(trial)
    titled = not story or not has_data_menu
    return f"{story} {data_words(trial, titled, bool(story))}".strip()
