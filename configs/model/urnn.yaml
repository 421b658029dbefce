# The unidirectional network, sized for a CPU. urnn_paper has the paper's sizes.
type: network
network:
  _target_: jtr.neural.networks.urnn.Urnn
  size: 200
  layers: 1
  dropout: 0.25
classes: 100
training:
  epochs: 10
