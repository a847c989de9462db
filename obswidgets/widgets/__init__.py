"""The widgets: state and layout, no statistics."""
