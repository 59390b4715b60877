"""From a program to the smaller one that is searched."""
