"""Read what a plan is made from: the net, its zones, and the demand between them."""
