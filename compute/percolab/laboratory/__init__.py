"""What an experimenter measures: fits of conductivities, and the curves that a filler predicts."""
