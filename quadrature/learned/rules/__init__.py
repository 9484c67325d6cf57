"""The search for the nodes and weights of a weighted sum."""
