defaults: [phrase, parts/jtr]
