# A Transformer over JTR sequences, sized for a CPU.
type: network
network:
  _target_: jtr.neural.networks.transformer.TransformerNetwork
  size: 192
  encoder_layers: 2
  decoder_layers: 2
  heads: 4
  dropout: 0.2
training:
  epochs: 12
  learning_rate: 0.003
  warmup: 0.08
