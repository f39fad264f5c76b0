"""The pages that compute."""
