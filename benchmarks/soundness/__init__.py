"""Generated programs whose truth is known by construction, and what `rlt` claims about them."""
