# The sizes of Guta et al. (2015).
defaults: [urnn]
network: {size: 200, layers: 2}
classes: 2000
