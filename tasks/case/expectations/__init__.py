"""The checks of single cells and rows, which Great Expectations runs."""
