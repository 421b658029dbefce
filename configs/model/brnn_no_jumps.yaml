defaults: [brnn]
jumps: false
