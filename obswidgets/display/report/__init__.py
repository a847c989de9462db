"""An analysis written up."""
