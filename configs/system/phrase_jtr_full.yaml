# The JTR n-gram model in the decoder, then the FFNN and the BRNN.
defaults: [phrase_jtr, parts/ffnn, parts/brnn]
