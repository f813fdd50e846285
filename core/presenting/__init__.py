"""What a run hands to its face: styled layers, a summary and, for some, a report."""
