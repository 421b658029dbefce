# The best combination that we know with one network.
defaults: [best_counts, parts/attending]
nbest: 20
least_rescoring_gain: 0.1
combination:
  rescorers:
    Attending0: {model: attending_morphs, weight: 0.05}
