# The best combination that we know.
defaults: [phrase_strong, parts/osm, parts/jtr, parts/guesses, parts/attending, parts/attending_backwards]
nbest: 20
