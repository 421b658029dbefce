"""Result tables, plots, TensorBoard logs and the page that explains a translation."""
