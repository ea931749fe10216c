"""One module or subpackage a format, behind the registry."""
