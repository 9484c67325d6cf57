"""Modules that hand-outs keep, so that older submissions still run."""
