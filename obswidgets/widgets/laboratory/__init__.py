"""The variance-components laboratory."""
