"""What can be said of a model from its rules alone: signs, faults and differences."""
