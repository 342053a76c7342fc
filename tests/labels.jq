# Run with -rs on files of cases. Prints "ROUTINE LABEL" for each label that a routine gives by default.
(map(.routines // {}) | add) as $routines
| def labels($name): $routines[$name] as $routine | $routine.steps[]?
    | (.as // empty | if startswith("${") then $routine.vars[.[2:-1]] // . else . end), labels(.do // empty);
  $routines | keys[] as $name | [labels($name) | select(contains("${") | not)] | unique[] | "\($name) \(.)"
