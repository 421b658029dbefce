features:
  TagOSM0: {type: operation_model, model: osm_tags, counts: false}
