name: plain_trigger
_target_: plain_trigger.plain_trigger
