app_name: efce
header: Learn, solve, convert and check correlated equilibria of extensive-form games.
footer: |-
  --cfg job shows the config without running. --config-dir DIR adds your own games and learners.
  --hydra-help lists Hydra's other flags. HYDRA_FULL_ERROR=1 shows the traceback of an error.
template: |
  ${hydra.help.header}

  Usage: efce [-m] [KEY=VALUE ...]

  Learn an EFCE, convert it to a BCE, and set it beside the exact LP
    efce game=sheriff
    efce game=kuhn3 preset=fast iterations=1e5 target_gap=1e-6
    efce game=kuhn3 learner=efce_omd feedback=bandit
    efce game=kuhn3 learner=linear_swap measures=[lce_gap,afce_gap]
    efce game=kuhn players=[trigger,best_response]
    efce game=shapley learner=cfr paths=true measures=[last_nash_conv]
    efce game=file game.path=my.efg
    efce game=openspiel game.spec="'kuhn_poker(players=3)'"

  Choose the folder. The same command again resumes a run that was stopped
    efce game=leduc hydra.run.dir=runs/leduc

  Measure a saved profile, or convert it
    efce task=check game=leduc profile=runs/leduc/profile.npz
    efce task=convert game=file game.path=my.efg profile=my.json output.profile=json

  Solve exactly
    efce task=solve game=sheriff solver.objective=[1,0]
    efce task=solve game=signaling solver.concept=nfce

  Sweep, ending in a report
    efce -m game=kuhn3,sheriff learner=trigger,causal seed=0,1,2 hydra/launcher=joblib
    efce task=report runs=multirun
    efce task=plot runs=multirun plot.y=efce_gap plot.hue=learner plot.panel=game
    efce experiment=paper

  Choices (GROUP=OPTION)

  $APP_CONFIG_GROUPS
  Keys

  ${efce.keys:}

  Their values

  $CONFIG
  ${hydra.help.footer}
