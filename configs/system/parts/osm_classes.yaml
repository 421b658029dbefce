features:
  ClassOSM0: {type: operation_model, model: osm_classes, counts: false}
