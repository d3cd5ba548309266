mode: offline # offline, online or disabled
project: efce-lab
entity: null # a team or user; null is your default one
group: null # null groups the jobs of a sweep together
name: null # null names a run by its game, learner and seed
tags: []
