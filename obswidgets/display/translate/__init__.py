"""A fit in R and in SAS."""

from obswidgets.display.translate.caveats import differences
from obswidgets.display.translate.r import r_code
from obswidgets.display.translate.sas import sas_code

__all__ = ["differences", "r_code", "sas_code"]
