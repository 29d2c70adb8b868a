"""What the rows of `changes` make of a number, in the study and in its additional years."""
