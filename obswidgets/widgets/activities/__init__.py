"""Small widgets for the first lessons, each around one thing to do by hand."""
