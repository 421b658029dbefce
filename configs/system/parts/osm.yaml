# With Moses's conventions, so that the system can be exported.
features:
  OpSequenceModel0: {type: operation_model, model: osm, conventions: moses}
