"""Rules as text: one parser and one printer, and the notations that they serve."""
