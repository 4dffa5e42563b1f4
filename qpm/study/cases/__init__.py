"""The cases of a study's sweep."""
