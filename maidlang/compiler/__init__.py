"""From a syntax tree to a model: expand loops, resolve names, check and tabulate."""
