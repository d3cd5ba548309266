"""The exact optimum of any LP: HiGHS finds a basis in floating point, and rational arithmetic confirms it."""
