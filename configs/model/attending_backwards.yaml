# The same from right to left. It follows a change to the other's size or epochs.
defaults: [attending]
backwards: true
network:
  size: ${oc.select:model.attending.network.size,256}
  heads: ${oc.select:model.attending.network.heads,4}
training:
  epochs: ${model.attending.training.epochs}
