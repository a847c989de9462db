"""The tabs under the explorer's table. `registry` lists them."""
