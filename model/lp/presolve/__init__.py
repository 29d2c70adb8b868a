"""Presolve for a linear program that is solved many times with other inputs. Start with `reduction`."""
