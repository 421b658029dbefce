"""The settings of training: their schema, checks and composition. The one package that knows Hydra."""
