"""What a plot shows, and the live charts that show it."""
