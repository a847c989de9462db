"""Practice exercises, made by the engine from a design and a seed."""
