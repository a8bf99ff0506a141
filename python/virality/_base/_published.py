"""Settings of Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083."""

# The lognormal that fits the Congress probabilities. The paper prints the shape; the scale comes
# from the same fit.
LOGNORMAL_SHAPE = 0.7893
LOGNORMAL_SCALE = 0.0040721

# The stopping tolerance of its tables and of its second figure.
TOLERANCE = 0.001
