"""The results of Fink et al. (2023), recomputed."""
