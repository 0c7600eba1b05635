# Two firms sell into one market (made-up numbers). They make u1 and u2, and the price is
# x1 - u1 - u2. A unit costs blue x2 and red x3. A firm's cost is its profit, negated.
#
#   infostruct design game.yaml --team red -k 2
#   infostruct contest game.yaml -k blue=1 -k red=1
version: 1
state:
  mean: [12, 3, 3]
  covariance: {diag: [4, 2, 1]}
teams:                                  # Q and P span both firms' decisions
  - name: blue                          # u1 (x2 - x1 + u1 + u2)
    cost: {Q: [[-1, 1, 0], [0, 0, 0]], P: [[2, 1], [1, 0]]}
  - name: red                           # u2 (x3 - x1 + u1 + u2)
    cost: {Q: [[0, 0, 0], [-1, 0, 1]], P: [[0, 1], [1, 2]]}
agents:                                 # each knows its own unit cost roughly
  - {name: blue-plant, team: blue, decisions: 1, H: [[0, 1, 0]], R: 0.5}
  - {name: red-plant,  team: red,  decisions: 1, H: [[0, 0, 1]], R: 0.5}
candidates:
  - {name: blue-survey,   by: blue, to: [blue-plant], H: [[1, 0, 0]], R: 2}
  - {name: blue-audit,    by: blue, to: [blue-plant], H: [[0, 1, 0]], R: 0.01}
  - {name: blue-disclose, by: blue, to: [red-plant],  share: [blue-plant]}   # tell the rival
  - {name: red-survey,    by: red,  to: [red-plant],  H: [[1, 0, 0]], R: 4}
  - {name: red-audit,     by: red,  to: [red-plant],  H: [[0, 0, 1]], R: 0.01}
  - {name: red-spy,       by: red,  to: [red-plant],  share: [blue-plant], noise: 0.5}
