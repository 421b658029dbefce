defaults: [phrase_jtr, parts/transformer]
nbest: 100
