"""How large the effects are: their shares of the variance, and Lenth's test where there is no error."""
