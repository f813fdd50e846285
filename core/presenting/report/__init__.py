"""Self-contained HTML pages with their figures. Only this package needs matplotlib."""
