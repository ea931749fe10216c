"""The one representation of a logical model."""
