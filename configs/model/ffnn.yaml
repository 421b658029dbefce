# The feed-forward network, sized for a CPU. ffnn_paper has the paper's sizes.
type: network
network:
  _target_: jtr.neural.networks.ffnn.Ffnn
  order: 5
  size: 100
  hidden: [300, 200]
  dropout: 0.15
shortlist: 100
classes: 100
training:
  epochs: 10
