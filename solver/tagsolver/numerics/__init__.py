"""From a model to the operators that move and kill tags, and the steps that apply them."""
