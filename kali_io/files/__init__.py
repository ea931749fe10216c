"""Files as files: opening, unpacking and decoding them, and writing them whole."""
