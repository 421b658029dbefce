defaults: [attending_morphs]
backwards: true
