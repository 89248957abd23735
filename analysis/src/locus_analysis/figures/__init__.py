"""One module for each figure. Each `draw` returns a matplotlib figure."""
