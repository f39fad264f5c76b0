"""Widgets that derive from the library's options."""
