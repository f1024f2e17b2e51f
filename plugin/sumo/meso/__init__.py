"""Run the fleet in SUMO's mesoscopic model.

There a vehicle has no position, only a segment of about 100 m, and SUMO loses a taxi that has
several stops. So a taxi has one stop at a time, a hold, which lasts until sumopool ends it.
A dispatch only tells SUMO who may board: the stops that it makes are taken out again at once.
"""
