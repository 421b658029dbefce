features:
  LexicalReordering0: null
