// The journeys within a deadline that the stored timeline does not block; none if it separates.
// Of those, it lists the ones that no other beats by leaving later and arriving as early.
// Rules: the paper's. Nobody walks, a change takes no time, and the feed's rules are ignored.
// So it says nothing about a timeline that was solved with other rules. For that, use tsep verify.
WITH 'tsep-demo' AS network,
     'S01' AS source,
     'S06' AS target,
     40 AS deadline,
     'separator' AS property,
     null AS since,
     null AS until,
     false AS non_strict,
     false AS ignore_direct
{{shared/trips}}
{{shared/unbeaten}}
