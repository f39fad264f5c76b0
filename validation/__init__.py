"""Long statistical checks, which `make validate` runs."""
