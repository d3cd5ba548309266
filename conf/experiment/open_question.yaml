# @package _global_
# Can uncoupled play reach a BCE in few rounds? The measured BCE gap of five kinds of play, by round.
task: study
study:
  _target_: experiments.studies.open_question.run
  depths: [4, 8, 12] # of the ladder game
  rounds: 10000
  seed: 0 # of the learners' first strategies
  random_games: 60 # searched for the online conversion's worst case
  search_rounds: 3000 # played in each of them
  max_work: 5e9 # the general evaluator's limit for each point
