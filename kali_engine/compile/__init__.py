"""Turns a model's rules into the arrays that the kernels read. Nothing here is compiled to machine code.

`functions` makes a decision diagram of each rule. For `screen`, `gates` turns the diagrams into operations on
rows, and `network` packs both into arrays. `programs` and `events` do so for `score`. Rules are data to the
kernels, so a new model needs no compilation.
"""
