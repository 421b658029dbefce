type: ngram
tokens: jtr
order: 5
