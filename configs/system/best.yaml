# The best combination that we know with one network.
defaults: [phrase_strong, parts/osm, parts/jtr, parts/guesses, parts/attending]
nbest: 20
