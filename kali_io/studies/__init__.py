"""The files that say what to ask of a model: study files and drug panels."""
