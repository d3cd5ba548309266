# @package _global_
# The trigger learner with RM+, simultaneous updates and linear weights. All of the play is kept.
preset: default
