"""The Direct tab: Caliński's analysis, in four panes."""
