"""The sample takes: scripted performances, the markers that they move, and their sound."""
