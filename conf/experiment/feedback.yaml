# @package _global_
# The EFCE learners when they are told exact utilities, a sample of the others' play, or one episode.
iterations: 100000
seeds: [0, 1, 2]
lp: "off"
output:
  profile: none
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      game: kuhn3,sheriff
      learner: trigger,causal,efce_omd
      feedback: full,external,bandit
