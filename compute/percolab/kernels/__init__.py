"""Compiled inner loops. Everything here is private and sees only numbers and arrays."""
