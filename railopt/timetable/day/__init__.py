"""Any day's trains: their riders, sets, cost and rules. ``periods`` and ``search`` each make such a day."""
