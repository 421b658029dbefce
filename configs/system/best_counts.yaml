# The best combination that we know without a network.
defaults: [phrase_strong, parts/osm, parts/jtr, parts/guesses, parts/views]
