defaults: [phrase_jtr, parts/brnn]
