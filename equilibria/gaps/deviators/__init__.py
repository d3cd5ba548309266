"""What a deviating player is told, and the most that they can gain from it."""
