"""Reference integrals: the labels that integrators are fitted to and judged by."""
