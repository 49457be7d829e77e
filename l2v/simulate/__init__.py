"""The SIS process, and the forecasts, comparisons and advice that rest on it."""
