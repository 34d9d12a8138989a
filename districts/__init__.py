"""What exists in a district: buildings, surfaces, weather and demands."""
