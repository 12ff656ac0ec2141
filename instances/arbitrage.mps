* Exchange rates at which dollars to euros to pounds to dollars gains 0.8%, with no
* limit on the amounts. Maximise the dollars gained. Unbounded.
NAME arbitrage
OBJSENSE
 MAX
ROWS
 N dollars
 G euros
 G pounds
COLUMNS
 dollars_to_euros dollars -1 euros 0.9
 euros_to_dollars euros -1 dollars 1.08
 euros_to_pounds euros -1 pounds 0.875
 pounds_to_dollars pounds -1 dollars 1.28
ENDATA
