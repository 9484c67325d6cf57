"""The one place where a learner samples f: a few members finely, and all the others at a few points."""
