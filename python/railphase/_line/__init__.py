"""A line of any number of substations, its outages, and the solver of its states."""
