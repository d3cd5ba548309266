# efce -m hydra/launcher=slurm hydra.launcher.partition=NAME ...
defaults:
  - submitit_slurm

cpus_per_task: 1
mem_gb: 8
timeout_min: 240
max_num_timeout: 10 # a job that runs out of time is queued again, and resumes from its checkpoint
array_parallelism: 64
