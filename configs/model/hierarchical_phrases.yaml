defaults: [phrases]
hierarchical: true
