"""The choice of samples by cross-validation, for measured signals."""
