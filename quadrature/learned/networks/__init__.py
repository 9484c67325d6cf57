"""Networks that read an integral from a few values of f."""
