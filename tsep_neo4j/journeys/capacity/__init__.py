"""Following riders onto added vehicles, which may be full.

Only added vehicles have a capacity, so only they can upset a rider's plan. `choices.py` works out,
for each target, which added vehicle a rider heads for next. `queues.py` then moves the riders from
one added vehicle to the next in the order of time, and needs nothing else of the network.
"""
