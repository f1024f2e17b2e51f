"""The engine `model`: an event-driven simulator that moves taxis and riders without SUMO."""
