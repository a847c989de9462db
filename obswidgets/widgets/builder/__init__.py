"""The design builder. `component.BuilderPart` is all that another widget needs to hold one."""
