# @package _global_
# The time and memory that a BCE takes as a game deepens: learned directly, and by conversion.
task: study
study:
  _target_: experiments.studies.depth_scaling.run
  depths: [4, 8, 12, 14, 16, 18, 24, 32, 64]
  seeds: [0]
  target_gap: 0.03 # the payoffs are 0 and 1
  time_limit: 60 # seconds for each point
