"""The public parts of a fit, by subject. Each is a short method that documents itself and calls the work."""
