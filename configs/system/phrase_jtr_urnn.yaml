defaults: [phrase_jtr, parts/urnn]
