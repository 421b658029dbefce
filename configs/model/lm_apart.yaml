defaults: [lm]
monolingual_apart: true
