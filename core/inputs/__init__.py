"""Everything that interprets users' layers and tables, written once for every face."""
