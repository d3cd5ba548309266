# Each player learns against one draw of chance's moves and of the others' pure strategies.
name: external
_target_: dynamics.external_feedback
