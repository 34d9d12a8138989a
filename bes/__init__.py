"""What to build in a district."""
