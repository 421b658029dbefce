features:
  InDomainJTR0: {type: jtr_model, model: jtr_in_domain}
