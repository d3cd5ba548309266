"""What every job needs, whatever its task: a folder, a record, checkpoints, signals and wandb."""
