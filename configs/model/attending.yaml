# The recurrent JTR network that sees the whole source sentence.
type: network
network:
  _target_: jtr.neural.networks.attention.AttentionNetwork
  size: 256
  encoder_layers: 1
  dropout: 0.25
training:
  epochs: 14
  learning_rate: 0.003
  r_drop: 1.0
