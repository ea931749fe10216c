"""Functions from rules to rules and from models to models."""
