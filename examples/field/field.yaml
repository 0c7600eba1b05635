# Daily temperatures at 30 stations in a valley. The numbers are made up.
# Try: infostruct design example:field -k 5
version: 1
field:
  data: readings.csv      # a row for each day, a column for each station; NA where one failed
  time: date
  unit: °C
  test: later.csv         # the next 60 days, which are only scored
  coordinates: sites.csv  # in km
  # areas: sites.csv      # two owners, each of which rebuilds its own stations
  # installed: [T01]
