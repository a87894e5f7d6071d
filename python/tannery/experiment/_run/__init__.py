"""Running points: tasks, the workers that take them, and the loop that counts."""
