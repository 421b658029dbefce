# Moses's default system.
tables: [phrases]
features:
  LexicalReordering0: {type: lexical_reordering}
  Distortion0: {type: distortion}
  LM0: {type: language_model, model: lm}
  WordPenalty0: {type: word_penalty}
  PhrasePenalty0: {type: phrase_penalty}
  TranslationModel0: {type: pair_scores}
search:
  beam: 50
  options: 20
  distortion_limit: 6
