"""Bodies and their contacts in a box, whether a model, a snapshot or a network made them."""
