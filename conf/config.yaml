# The choices of the `efce` command. experiments/settings/keys.py declares its keys, with their defaults.
defaults:
  - efce_keys
  - _self_
  - game: extended_bos
  - learner: trigger
  - minimizer: rm_plus
  - feedback: full
  - solver: default
  - wandb: default
  - preset: default
  - experiment: null
  - override hydra/help: efce
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}-${efce.token:}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}-${efce.token:}
    subdir: ${efce.job_name:} # by content, as a job's number shifts when the sweep's lists change
  # Hydra would write these before we know whose results the folder holds. result.json has the config.
  output_subdir: null
  job:
    chdir: false
