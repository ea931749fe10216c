"""Rules as the tables and row programs that the kernels read."""
