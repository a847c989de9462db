"""Which method analyses a sample."""

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.reml import RemlFit
from obswidgets.analysis.sample import Sample


def fit_sample(sample: Sample, options: Options) -> Fit:
    """The fit that the options ask for. By default that is REML unless the block structure is orthogonal."""
    if options.method == "direct":
        return DirectFit(sample, options)
    if options.method == "reml":
        return RemlFit(sample, options)
    if options.method == "auto" and not sample.terms.structure:
        return RemlFit(sample, options)
    return ClassicalFit(sample, options)
