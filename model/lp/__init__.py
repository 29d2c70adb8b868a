"""Linear programs as arrays, and the solvers that keep them warm. It speaks only of rows, columns and bounds."""
