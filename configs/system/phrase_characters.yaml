# For little data, and for long words: it knows how words are spelled, and whether to borrow them.
defaults: [phrase_osm, parts/guesses]
features:
  LexicalReordering0: {weights: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1]}
  Distortion0: {weights: [0.2]}
  LM0: {model: lm_apart, weights: [0.25]}
  PhrasePenalty0: {weights: [0.6]}
  TranslationModel0: {weights: [0.2, 0.1, 0.1, 0.2]}
  Guesses0: {weights: [0.3, -0.5, -0.2, 0.2, 0.15]}
  CharacterLM0: {type: character_model, model: character_lm, weights: [0.04]}
  TextLength0: {type: text_length}
  Loans0: {type: loans}
search:
  beam: 20
