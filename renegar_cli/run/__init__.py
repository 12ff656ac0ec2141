"""One file taken from reading to writing, under a time limit and open to signals."""
