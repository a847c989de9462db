"""From a design and a response to tables, components, means and comparisons."""
