features:
  JTR0: {type: jtr_model, model: jtr}
