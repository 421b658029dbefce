# The bidirectional network, sized for a CPU. brnn_paper has the paper's sizes.
type: network
network:
  _target_: jtr.neural.networks.brnn.Brnn
  size: 200
  recurrent_top: false
  dropout: 0.25
classes: 100
training:
  epochs: 10
