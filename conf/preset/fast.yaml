# @package _global_
# Far smaller gaps, and a small profile. A key on the command line wins over these.
defaults:
  - override /learner: causal
  - override /minimizer: damped_rm_plus
preset: fast
averaging: 8
updates: alternating
compress: auto
