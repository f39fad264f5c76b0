"""Users' files and pasted text, however they were saved. Private."""
