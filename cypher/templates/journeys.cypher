// The journeys within a deadline that no other beats by leaving later and arriving as early.
// Rules: the paper's. Nobody walks, a change takes no time, and the feed's rules are ignored.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     'S06' AS target,
     25 AS deadline,
     null AS since,
     null AS until,
     false AS non_strict,
     false AS ignore_direct
WITH *, null AS property
{{shared/trips}}
{{shared/unbeaten}}
