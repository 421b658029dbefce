# The sizes of Guta et al. (2015).
defaults: [ffnn]
network: {order: 9, size: 100, hidden: [1000, 500]}
shortlist: 10000
classes: 1000
training: {learning_rate: 0.001}
