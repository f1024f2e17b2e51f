"""Write a run folder, with SUMO's outputs in it."""
