"""Solutions that are no part of the library. No hand-out holds their bodies."""
