"""What every widget is built from: the base class, its controls, and the front end."""
