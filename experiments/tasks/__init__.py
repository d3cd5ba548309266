"""What the key `task` chooses: one module for each task, and the steps that they share."""
