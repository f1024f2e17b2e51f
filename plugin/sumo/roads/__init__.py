"""Ask SUMO which roads are open, and how fast vehicles get along them."""
