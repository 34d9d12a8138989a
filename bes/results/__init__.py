"""What a run hands back, and the files that it writes."""
