"""The taxis: how they enter, follow their orders, and serve their stops."""
