"""Bounds on what kali accepts, each far above any published model."""

MAX_FILE_BYTES = 128 * 2**20
MAX_VARIABLES = 50_000
MAX_LEVEL = 100
MAX_NESTING = 200_000
# Work allowed for the decision diagrams of one rule, in pairs of nodes combined.
MAX_DIAGRAM_STEPS = 1_000_000
