# For a few thousand pairs: smaller, with more dropout, and with the target cut into morphs.
defaults: [attending]
morphs: 0.06
min_count: 1
network:
  size: 128
  dropout: 0.3
  word_dropout: 0.1
training:
  epochs: 10
  r_drop: 0.0
