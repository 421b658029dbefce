defaults: [phrase, parts/tsm]
