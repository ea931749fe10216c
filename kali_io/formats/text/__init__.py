"""What the formats that are lines of text have in common."""
