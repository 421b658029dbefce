# With a second network from right to left. It takes twice as long to train.
defaults: [best, parts/attending_backwards]
combination:
  rescorers:
    AttendingBackwards0: {model: attending_morphs_backwards, weight: 0.05}
