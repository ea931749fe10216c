"""From paths, pipes and archives to bytes, and from bytes to text."""
