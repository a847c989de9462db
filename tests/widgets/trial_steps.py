"""Actions that describe a trial in the steps of `ow.analyse`, and of the explorer's Your data tab."""


def split_plot(block="block", whole="variety", sub="nitrogen"):
    """From a table that has been read to the check."""
    return [
        ("data.step", "design"),
        ("data.build.column", block, "blocks"),
        ("data.build.split",),
        ("data.build.treat", whole, "plots"),
        ("data.build.split",),
        ("data.build.treat", sub, "subplots"),
        ("data.step", "check"),
    ]
