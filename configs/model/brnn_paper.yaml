# The sizes of Guta et al. (2015).
defaults: [brnn]
network: {size: 200, recurrent_top: true}
classes: 2000
