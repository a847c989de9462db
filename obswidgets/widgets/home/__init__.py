"""The app's home page, and the way back to it."""
