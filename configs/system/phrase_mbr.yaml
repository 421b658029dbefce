# The baseline of Durrani et al. (2015), section 7.
defaults: [phrase]
search: {monotone_at_punctuation: true}
mbr: {size: 100}
