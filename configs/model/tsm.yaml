type: ngram
tokens: tuples
order: 5
