"""One plant or cascade in detail: a turbine's efficiency, and the day-ahead schedule of its units."""
