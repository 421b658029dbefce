features:
  TSM0: {type: tuple_model, model: tsm}
