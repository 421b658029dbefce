# Distortion is its only reordering model.
defaults: [phrase, parts/no_lexical_reordering]
