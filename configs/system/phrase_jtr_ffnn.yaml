defaults: [phrase_jtr, parts/ffnn]
