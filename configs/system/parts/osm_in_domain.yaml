features:
  InDomainOSM0: {type: operation_model, model: osm_in_domain, conventions: moses}
