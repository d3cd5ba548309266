name: squared_cfr
_target_: squared_cfr.squared_cfr
power: 2.0
