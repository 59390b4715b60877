"""From a program to its linear relaxation, and from that to a bound."""
