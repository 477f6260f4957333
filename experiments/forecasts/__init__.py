"""Fitting, predicting and backtesting on an operator's own signals."""
