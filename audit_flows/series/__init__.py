"""A recurring audit's periods, taken together: their names, their risk and their trend."""
