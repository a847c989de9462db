"""Many responses in Python, R and SAS. Each has its own section of one script, and all read one file."""

import pandas as pd

from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.display.exports import DATA_FILE, design_frame, frame_csv
from obswidgets.display.translate.r import r_code
from obswidgets.display.translate.sas import sas_code


def traits_csv(fits: TraitFits) -> bytes:
    """The plots that any response used. A response is blank on those that it did not."""
    layouts = {id(fit.layout): fit for fit in fits.values()}
    plots = pd.concat(design_frame(fit.layout).set_axis(fit.sample.rows) for fit in layouts.values())
    plots = plots[~plots.index.duplicated()].sort_index()
    responses = {name: pd.Series(fit.sample.measured, fit.sample.rows) for name, fit in fits.items()}
    return frame_csv(plots.join(pd.DataFrame(responses)))


def traits_in_r(fits: TraitFits, data_file: str = DATA_FILE, adjust: str = "tukey") -> str:
    sections = []
    for number, fit in enumerate(fits.values(), 1):
        heading = f"# Response {number} of {len(fits)} ----"
        sections.append(f"{heading}\n{r_code(fit, data_file, shared_file=True, adjust=adjust)}")
    return "\n".join(sections)


def traits_in_sas(fits: TraitFits, data_file: str = DATA_FILE, adjust: str = "tukey") -> str:
    sections = []
    for place, fit in enumerate(fits.values()):
        heading = f"/* Response {place + 1} of {len(fits)} */"
        sections.append(f"{heading}\n{sas_code(fit, data_file, responses_before=place, adjust=adjust)}")
    return "\n".join(sections)


def traits_in_python(fits: TraitFits, reading: str) -> str:
    """Python that makes these fits, after the statement `reading` has made `data`."""
    options = fits.options.given("method", "quasi", "df", "bounded", "ss_type")
    transforms = {response: name for response, name in fits.transforms.items() if name}
    if transforms:
        options["transform"] = transforms
    arguments = ["data", "responses", "design", *(f"{name}={value!r}" for name, value in options.items())]
    lines = [
        "import obswidgets as ow",
        "",
        reading,
        f"design = ow.{fits.design!r}",
        f"responses = {fits.responses!r}",
        f"fits = ow.anova({', '.join(arguments)})",
        "print(fits)",
    ]
    return "\n".join(lines)
