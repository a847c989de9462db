"""What every analysis of a response offers, whichever way it was computed."""

from obswidgets.analysis.fits.parts.checks import CheckParts
from obswidgets.analysis.fits.parts.means import MeanParts
from obswidgets.analysis.fits.parts.variances import VarianceParts


class Fit(MeanParts, VarianceParts, CheckParts):
    """The analysis of one response, by any method. Print it for its table and notes.

    Attributes
    ----------
    method : {"anova", "reml", "direct"}
        How it was computed.
    options : Options
        The arguments that it was made with. `refit` changes them.
    design : Design
        The design that it was made with.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> fit.means("variety")["mean"].round(1).tolist()
    [104.5, 109.8, 97.6]
    """
