"""How variance components are estimated: by moments, by Nelder's equations or by the likelihood."""
