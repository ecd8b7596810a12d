"""The prior-posterior ratio, for yes/no values and categories."""
