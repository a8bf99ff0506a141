"""The results that Fink et al. published in Physica A (2023), doi:10.1016/j.physa.2023.129083."""

from virality._base._published import LOGNORMAL_SHAPE

CONGRESS = {
    "nodes": 475,
    "leading_eigenvalue": 0.208,
    "smallest_probability": 0.00053,
    "largest_probability": 0.13,
    "lognormal_shape": LOGNORMAL_SHAPE,
}

TABLE_COLUMNS = ("tau_top", "tau_all", "mean_relative_error", "seconds")

# Table I. Its time for the out-strength is given only as below 1e-7 s.
TABLE = {
    "out_strength": (0.882, 0.949, None, None),
    "k_core": (0.223, 0.672, None, 0.031),
    "pagerank": (0.415, 0.515, None, 0.047),
    "diffusion_degree": (0.882, 0.989, 0.025, 0.125),
    "viral_tol": (0.994, 0.991, 0.017, 5.03),
    "viral_steps_2": (0.965, 0.990, 0.029, 2.89),
    "viral_steps_3": (0.994, 0.997, 0.0047, 7.58),
}
