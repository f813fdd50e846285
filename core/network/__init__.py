"""From untidy lines to nodes and links, and the problems found on the way."""
