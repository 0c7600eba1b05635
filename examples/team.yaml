# Three pumping stations feed one water main (made-up numbers). Each sets its output before
# it knows the day's demand. Which meters, radio links or forecast are worth their price?
#
#   infostruct design team.yaml --budget 5
#   infostruct sweep team.yaml --budget 0:12
version: 1

state:                                  # the demand in the hills, the town and the port
  mean: [20, 50, 30]
  covariance: [[4, 3, 1],               # hot days raise all three
               [3, 16, 4],
               [1, 4, 9]]

agents:                                 # each has an old, noisy gauge of its own district
  - {name: hills, decisions: 1, H: [[1, 0, 0]], R: 2}
  - {name: town,  decisions: 1, H: [[0, 1, 0]], R: 8}
  - {name: port,  decisions: 1, H: [[0, 0, 1]], R: 12}

# With the mismatch e = u - x, the cost is (e1² + e2² + e3² + 2 (e1 + e2 + e3)²) / 2:
# a local mismatch is bad, and one in the total is worse. That is e'Pe/2, so Q = -P and S = P.
cost:
  P: &P [[3, 2, 2], [2, 3, 2], [2, 2, 3]]
  Q: [[-3, -2, -2], [-2, -3, -2], [-2, -2, -3]]
  S: *P

candidates:
  # Sensors bring a new reading.
  - {name: hills-meter, to: [hills], H: [[1, 0, 0]], R: 0.2, price: 2}
  - {name: town-meter,  to: [town],  H: [[0, 1, 0]], R: 0.5, price: 2}
  - {name: port-meter,  to: [port],  H: [[0, 0, 1]], R: 0.5, price: 2}
  - {name: forecast, to: [hills, town, port], H: [[1, 1, 1]], R: 4, price: 3}
  # Links pass on a reading that exists.
  - {name: town-to-hills, to: [hills], share: [town], price: 1}
  - {name: town-to-port,  to: [port],  share: [town], price: 1}
  - {name: port-to-town,  to: [town],  share: [port], noise: 1, price: 1}
