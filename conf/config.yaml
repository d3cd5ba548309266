# The keys of the `efce` command. docs/running.md describes each.
defaults:
  - _self_
  - game: extended_bos
  - learner: trigger
  - minimizer: rm_plus
  - solver: default
  - wandb: default
  - experiment: null
  - override hydra/help: efce
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

task: learn # learn, solve, convert, check, report or study

# task=learn
iterations: 10000
averaging: linear # linear, uniform or quadratic
start: random # random or uniform
seed: 0
seeds: null # a list, such as [0,1,2], runs as one batch in place of `seed`
target_gap: null # stop at the first row of curves.csv whose target_measure is at most this
target_measure: efce_gap
points_per_decade: 10 # rows of curves.csv for each tenfold of the iterations
checkpoint_seconds: 30
lp: auto # compare with the exact equilibria: auto (if that is quick), on or off
lp_time_limit: 600 # seconds for each question under lp=on

# task=check and task=convert
profile: null # a file, or uniform

# task=report
runs: null # a folder of runs

# task=study, which a named experiment sets
study: null

k: null # also measure k_efce_gap: recommendations stop after the k-th that the player disobeys
max_work: null # the general evaluator's limit; null is its default
output:
  profile: npz # npz, json or none
overwrite: false # replace the run that the folder holds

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
